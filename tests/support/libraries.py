"""polars has no wheel for free-threaded Python. There, a test is skipped when it first uses it."""

import pytest

__all__ = ["pl"]


class Missing:
    def __getattr__(self, name):
        if name.startswith("_") or name == "pytestmark":  # as pytest asks when it collects
            raise AttributeError(name)
        pytest.skip("polars is not installed", allow_module_level=True)


try:
    import polars as pl
except ModuleNotFoundError:
    pl = Missing()

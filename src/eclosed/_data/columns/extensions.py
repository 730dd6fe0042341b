"""The types that pandas adds to Arrow, which are stored as integers or structs but mean more.

They are known by name, because Arrow knows them only once pandas has registered them.
"""

import json
from typing import Any

from ..._util.optional import require
from .forms import Column, Stored

PANDAS_TYPES = ("pandas.period", "pandas.interval")


def read_pandas_type(name: str, metadata: str | bytes, storage: Column) -> Column:
    """A column of one of `PANDAS_TYPES`, whose entries are those that pandas would give."""
    details = json.loads(metadata)

    def decode(stored: list[Any]) -> list[Any]:
        pandas = require("pandas", f"reading a column of {name}")
        if name == "pandas.period":
            return [pandas.Period(ordinal=ordinal, freq=details["freq"]) for ordinal in stored]
        ends = pandas.DataFrame(stored, columns=["left", "right"])
        return list(
            pandas.IntervalIndex.from_arrays(ends["left"], ends["right"], details["closed"])
        )

    return Stored(storage, decode)

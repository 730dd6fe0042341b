"""Bad input as the core reports it, by position."""

from enum import IntEnum

# In the order of `Fault` in detail/base/error.hpp.
Cause = IntEnum(
    "Cause",
    "argument alpha evalue pvalue structure weight weight_sum edge row_sum self_loop "
    "repeated_edge graph_size component_size search_size cycle",
    start=0,
)


class Fault(ValueError):
    """Callers catch this, and raise a ValueError that has the hypotheses' names."""

    def __init__(self, text: str, cause: int, number: float, row: int, column: int) -> None:
        super().__init__(text)
        self.cause = Cause(cause)
        self.number = number
        self.row = row
        self.column = column

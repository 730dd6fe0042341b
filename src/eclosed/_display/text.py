"""Numbers and names as people read them."""

import math
from fractions import Fraction
from functools import lru_cache

TINY_EDGE = 1e-3  # drawn dashed: the "epsilon" of the classical graphs
NESTED_NOTE = "Nested: it assumes that a true null makes all its descendants true nulls."
_LONGEST_NAME = 60


def printable(name: str) -> str:
    """Control characters as escapes, so that a name cannot break a line or colour a terminal."""
    if name.isprintable():
        return name
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in name)


def short_name(name: str, longest: int = _LONGEST_NAME) -> str:
    if len(name) > longest:
        name = f"{name[: longest // 2]}...{name[-(longest - longest // 2 - 3) :]}"
    return printable(name)


@lru_cache(maxsize=1024)
def share_text(share: float) -> str:
    """A weight: as a small fraction where a decimal would not end."""
    if 1 - TINY_EDGE < share < 1 - 1e-15:
        return f"1 - {1 - share:.2g}"
    decimal = f"{share:.3g}"
    fraction = Fraction(share).limit_denominator(100)
    if not math.isclose(float(decimal), share, rel_tol=1e-12) and math.isclose(
        fraction, share, rel_tol=1e-12
    ):
        return str(fraction)
    return decimal


def number_text(value: float, log: bool = False, digits: int = 4) -> str:
    """`value`, or if `log` its exponential, even where no float could hold that."""
    if math.isnan(value):
        return "missing"
    if log and 700 < abs(value) < math.inf:
        if abs(value) > 1e11:  # the digits before the exponent would be noise
            return f"exp({value:.{digits}g})"
        exponent, fraction = divmod(value / math.log(10), 1)
        mantissa = float(f"{10**fraction:.{digits}g}")
        if mantissa == 10:
            mantissa, exponent = 1, exponent + 1
        return f"{mantissa:.{digits}g}e{exponent:+.0f}"
    value = math.exp(value) if log else value
    return f"{value:.0f}" if 10**digits - 1 <= value < 1e6 else f"{value:.{digits}g}"


def percent_text(fraction: float) -> str:
    """With its sign, and two or three digits."""
    size = abs(percent := 100 * fraction)
    if not 0.0095 <= size < 1e5:
        return f"{percent:+.2g}%" if size > 0 else "0%"
    return f"{percent:+.{2 if size < 0.995 else 1 if size < 99.95 else 0}f}%"


def confidence_text(alpha: float) -> str:
    """Never rounded up to 100%."""
    return f"{100 * (1 - min(max(alpha, 1e-11), 1)):.12g}%"


def number_beside(value: float, log: bool, threshold: float) -> str:
    """As `number_text`, with enough digits to tell a value from `threshold` if they differ."""
    for digits in range(4, 12):
        text = number_text(value, log, digits)
        plain = math.exp(min(value, 700)) if log else value
        if text != number_text(threshold, False, digits) or math.isclose(
            plain, threshold, rel_tol=1e-10
        ):
            break
    return text

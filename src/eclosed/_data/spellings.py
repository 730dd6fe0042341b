"""The ways in which one value is written, as its column passes from one type to another.

Labels and units are compared as text. But a UUID may come back as 16 bytes, a decimal with more
zeros, a date as a midnight, and a moment in another time zone.
"""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from .._util.optional import is_a
from .._util.options import is_number

_MAX_SCALE = 38  # the most places that a decimal has in polars, DuckDB and most warehouses
_UUID = re.compile(r"[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){4}[0-9a-fA-F]{8}")
_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d(?:[T ][\d:]+(?:\.\d{1,6})?(?:Z|[-+][\d:]+)?)?")
_NANOSECOND_DIGITS = re.compile(r"\.\d{9}")
# Every time zone is a whole number of half hours from UTC, but for Nepal, Eucla and Chatham.
_ZONE_MINUTES = np.array([*range(-12 * 60, 14 * 60 + 1, 30), 345, 525, 765, 825], "m8[m]")
_ZONE_SUFFIXES = [
    f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
    for minutes in _ZONE_MINUTES.astype(int).tolist()
]
NANOSECONDS = {  # in each of NumPy's units
    unit: int(np.ones(1, f"m8[{unit}]").astype("m8[ns]").view(np.int64)[0])
    for unit in ("W", "D", "h", "m", "s", "ms", "us", "ns")
}


def standard_form(label: Any) -> Any:
    """The label itself or, if its text depends on its type, the text that all its types share."""
    if isinstance(label, bytes | bytearray):
        return _text_of_bytes(bytes(label))
    if isinstance(label, UUID):
        return str(label)
    if isinstance(label, Decimal):
        return _shortest_decimal(label)
    if isinstance(label, dt.datetime | np.datetime64):
        return _exact_cuts(_utc_text(label))[0]
    if (nanoseconds := _nanoseconds(label)) is not None:
        return next(_duration_spellings(nanoseconds))
    return label


def spellings(label: Any) -> Iterator[str]:
    """The texts that the same value has in other types, with the likeliest first."""
    if isinstance(label, bytes | bytearray):
        raw = bytes(label)
        yield from (_text_of_bytes(raw), repr(raw), repr(bytearray(raw)))
        if len(raw) == 16:
            yield from spellings(UUID(bytes=raw))
    elif isinstance(label, UUID):
        yield from (str(label), repr(label.bytes), label.hex, str(label).upper(), label.hex.upper())
    elif isinstance(label, dt.date | np.datetime64):
        yield from _moment_spellings(label, zoned=getattr(label, "tzinfo", None) is not None)
        if hasattr(label, "rounded"):  # as its own library lists a moment that has nanoseconds
            yield str(label.rounded)
    elif (nanoseconds := _nanoseconds(label)) is not None:
        yield from _duration_spellings(nanoseconds)
    elif is_number(label) and not isinstance(label, bool):
        yield from _number_spellings(label)


def former_texts(unit: Any) -> Iterator[str]:
    """What a saved file may have hashed for this unit, if it was saved before `standard_form`."""
    if isinstance(unit, UUID):
        yield repr(unit.bytes)
    elif isinstance(unit, bytes | bytearray | Decimal | dt.timedelta | np.timedelta64):
        yield str(unit)
    elif isinstance(unit, dt.datetime | np.datetime64):
        yield (text := str(unit))
        if _NANOSECOND_DIGITS.search(text):  # which were dropped if polars listed it
            yield str(dt.datetime.fromisoformat(text))
    elif is_a(unit, "pandas", "Period"):
        yield str(unit.ordinal)


def unit_spellings(unit: Any) -> Iterator[str]:
    """As `spellings`, but a moment may have lost or gained its time zone, as it does in NumPy."""
    if isinstance(unit, dt.date | np.datetime64):
        yield from _moment_spellings(unit, zoned=False)
        if isinstance(unit, np.datetime64) or getattr(unit, "tzinfo", None) is not None:
            yield from _moment_spellings(unit, zoned=True)
    elif not (is_number(unit) and math.isfinite(unit) and unit == int(unit)):
        yield from spellings(unit)


def text_spellings(texts: list[str]) -> list[list[str]]:
    """All the texts in each of some other spellings, which suit what the first one stands for.

    They are never read as numbers, since "1.10" and "1.1" may well be two units.
    """
    writers: list[Callable[[Any], str]]
    with suppress(ValueError):  # the rest are not like the first
        if _UUID.fullmatch(texts[0]):
            raw = [bytes.fromhex(text.replace("-", "")) for text in texts]
            is_standard = _uuid_text(raw[0]) == texts[0]
            writers = [repr] if is_standard else [repr, _uuid_text]
            return [list(map(write, raw)) for write in writers]
        if _ISO_MOMENT.fullmatch(texts[0]):
            moments = list(map(dt.datetime.fromisoformat, texts))
            writers = [standard_form, _utc_text, str, dt.datetime.isoformat]
            return [list(map(write, moments)) for write in writers]
    return [list(map(repr, map(str.encode, texts)))]


def _text_of_bytes(raw: bytes) -> str:
    """Sixteen bytes are a UUID unless they are printable ASCII, which no standard UUID is."""
    if len(raw) == 16 and not (raw.isascii() and raw.decode().isprintable()):
        return _uuid_text(raw)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return str(raw)


def _uuid_text(raw: bytes) -> str:
    """Several times quicker than by way of a UUID."""
    digits = raw.hex()
    return f"{digits[:8]}-{digits[8:12]}-{digits[12:16]}-{digits[16:20]}-{digits[20:]}"


def _shortest_decimal(number: Decimal) -> Any:
    """The float that is written as this decimal, or else its digits with no trailing zeros."""
    if not number.is_finite() or number == int(number):
        return number
    return float(number) if Decimal(repr(float(number))) == number else f"{number:f}".rstrip("0")


def _number_spellings(number: Any) -> Iterator[str]:
    if isinstance(number, float | np.floating):
        if abs(double := float(number)) < 1e38 and float(single := np.float32(double)) == double:
            yield from _decimal_spellings(str(single))  # 0.1, which lists as 0.10000000149
        yield from _decimal_spellings(str(number))
    elif isinstance(number, Decimal):
        yield str(_shortest_decimal(number))
        yield from _decimal_spellings(str(number))
    elif number == int(number) and abs(int(number)) < 2**256:
        yield from _decimal_spellings(str(int(number)))


def _decimal_spellings(text: str) -> Iterator[str]:
    """A number at every scale that holds it exactly."""
    yield text
    if (number := Decimal(text)).is_finite():
        whole, _, fraction = f"{number:f}".partition(".")
        fraction = fraction.rstrip("0")
        for scale in range(max(len(fraction), 1), _MAX_SCALE + 1):
            yield (padded := f"{whole}.{fraction:0<{scale}}")
            if fraction.startswith("000000"):  # a Decimal writes this with an exponent
                yield str(Decimal(padded))


def _utc_text(moment: Any) -> str:
    """In ISO's form, to the nanosecond. A moment without a time zone is left as it is."""
    if is_a(moment, "pandas", "Timestamp"):
        moment = moment.to_datetime64()
    elif isinstance(moment, dt.datetime):
        offset, nanosecond = moment.utcoffset(), getattr(moment, "nanosecond", 0)
        moment = np.datetime64(moment.replace(tzinfo=None))
        if offset:
            moment -= np.timedelta64(offset)
        if nanosecond:
            moment += np.timedelta64(nanosecond, "ns")
    text = str(moment)
    after_the_year = text.removeprefix("-").lstrip("0123456789")
    return text + "-01-01T00:00:00.000000000"[len(after_the_year) :]


def _exact_cuts(text: str) -> list[str]:
    """A moment to the day, the second, and 3, 6 and 9 places, wherever that drops only zeros."""
    ends = (len(text) - cut for cut in (19, 10, 6, 3, 0))
    return [text[:end] for end in ends if not text[end:].strip("T:.0")]


def _moment_spellings(moment: dt.date | np.datetime64, zoned: bool) -> Iterator[str]:
    cuts = _exact_cuts(utc := _utc_text(moment))
    if not zoned:
        yield from cuts
        yield from (text.replace("T", " ") for text in cuts)
        return
    yield from (text + suffix for text in cuts if "T" in text for suffix in ("Z", "+00:00"))
    second, fraction = np.datetime64(utc[:-10]), _without_spare_zeros(utc)[len(utc) - 10 :]
    local = np.datetime_as_string(second + _ZONE_MINUTES).tolist()
    for text, suffix in zip(local, _ZONE_SUFFIXES, strict=True):
        yield f"{text.replace('T', ' ')}{fraction}{suffix}"


def _without_spare_zeros(text: str) -> str:
    """Python and pandas write a fraction of a second to 6 or 9 places, if there is one."""
    return text.removesuffix("000").removesuffix(".000000")


def _nanoseconds(label: Any) -> int | None:
    """The length of a duration, or None for anything else."""
    if isinstance(label, np.timedelta64):
        unit, step = np.datetime_data(label.dtype)
        return (
            int(label.astype(np.int64)) * step * NANOSECONDS[unit] if unit in NANOSECONDS else None
        )
    if not isinstance(label, dt.timedelta):
        return None
    microseconds = (label.days * 86_400 + label.seconds) * 10**6 + label.microseconds
    return microseconds * 1000 + int(getattr(label, "nanoseconds", 0))


def _duration_spellings(nanoseconds: int) -> Iterator[str]:
    """As Python, pandas and NumPy write it."""
    days, rest = divmod(nanoseconds, NANOSECONDS["D"])
    if rest % 1000 == 0 and abs(days) <= dt.timedelta.max.days:
        yield str(dt.timedelta(days, microseconds=rest // 1000))
    clock = _without_spare_zeros(str(np.datetime64(rest, "ns"))).partition("T")[2]
    yield f"{days} days {'+' * (days < 0)}{clock}"
    for unit, length in NANOSECONDS.items():
        if nanoseconds % length == 0 and abs(nanoseconds // length) < 2**63:
            yield str(np.timedelta64(nanoseconds // length, unit))  # type: ignore[call-overload]

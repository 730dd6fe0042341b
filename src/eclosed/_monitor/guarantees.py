"""The five guarantees: what each allows and assumes. monitoring.hpp says what each computes."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

_FIXED_LEVEL = (
    "stopping at any time, and looking back: a rejection is permanent. Alpha must be fixed "
    "beforehand, and the adjusted values are not themselves e-values"
)
_EVERYTHING = (
    "stopping at any time, looking back (a rejection is permanent), and choosing alpha afterwards"
)
_JOINT = "each process stays valid given the past of all the streams"

GuaranteeName: TypeAlias = Literal[
    "always-valid", "anytime-valid", "post-hoc", "local", "independent"
]


@dataclass(frozen=True)
class Guarantee:
    allows: str
    assumes: str

    def sentences(self) -> list[str]:
        return [f"It allows {self.allows}.", f"It assumes that {self.assumes}."]


# In the order of the core's numbers for them.
GUARANTEES = {
    "always-valid": Guarantee(_FIXED_LEVEL, _JOINT),
    "anytime-valid": Guarantee(
        "stopping at any time, and choosing alpha afterwards. There is no looking back: only the "
        "rejections at the look where you stop count",
        _JOINT,
    ),
    "post-hoc": Guarantee(_EVERYTHING, _JOINT),
    "local": Guarantee(
        _EVERYTHING,
        "each process is valid on its own data; the streams may depend on each other in any way",
    ),
    "independent": Guarantee(
        _FIXED_LEVEL,
        "the processes are independent of each other",
    ),
}

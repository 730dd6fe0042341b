"""Which column of a table of edges is the source, which the target, and which the weight."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from .._util.input_warning import warn_about_input
from .._util.messages import listing, show

_ABOVE = "parent[a-z]*|ancestor|predecessor|broader|upstream|manager|boss|root|super[a-z]*"
_BELOW = "child[a-z]*|descendant|successor|narrower|downstream|leaf|sub(?!ject|stance|strate)[a-z]*"
_SOURCE = "source|src|from|origin|start|previous|prev"
_TARGET = "target|tgt|to|dst|dest|destination|end|next"
_KEY = "id|key|code|node|term|name|label"
# In the order in which they are tried on a heading's words. A relation, such as "part of" or
# "ancestor of", is said of the row's own node, so its column holds the other end.
_ROLES = [
    (role, re.compile(rf"\b(?:{words})s?(?:{_KEY})?s?\b"))
    for role, words in [
        ("weight", "weight|share"),
        ("parent", f"(?:{_BELOW}|part|member)s? (?:of|than)|is a|(?:located|contained) in"),
        ("parent", "(?:reports|belongs|up) to|depends on"),
        ("target", f"(?:{_ABOVE}|source|origin)s? (?:of|than)"),
        ("parent", _ABOVE),
        ("target", f"{_BELOW}|{_TARGET}"),
        ("source", _SOURCE),
    ]
]
_LIKE_A_WEIGHT = re.compile(r"[a-z]|.*\b(?:prob|probability|fraction|proportion|transition)s?\b.*")
_OWN_KEY = re.compile(rf"(?:.* )?(?:{_KEY})")
_DESCRIPTION = re.compile(r"(?:.* )?(?:name|label|title|description)")
_ADVICE = 'name its columns "source", "target" and, if it has one, "weight"'


@dataclass(frozen=True)
class EdgeColumns:
    """Positions in the table."""

    source: int
    target: int
    weight: int | None
    lists_parents: bool  # so that a row without a source is a root, and not an edge


def role_of(heading: str) -> str | None:
    """One of "parent", "source", "target" and "weight", if the heading says."""
    return _role(_words(heading))


def is_like_a_key(heading: str) -> bool:
    return _OWN_KEY.fullmatch(_words(heading)) is not None


def says_direction(headings: Sequence[str]) -> bool:
    return any(role_of(heading) in ("parent", "source", "target") for heading in headings)


def find_edge_columns(headings: Sequence[str], data: Sequence[int]) -> EdgeColumns:
    """By heading where the headings say, and otherwise in order among the `data` positions."""
    words = list(map(_words, headings))
    roles = list(map(_role, words))
    refusal = ValueError(
        f"edges has the columns {listing(headings) or 'none'}; it must have one source, one target "
        f"and perhaps a weight, so {_ADVICE}"
    )

    def with_role(*wanted: str) -> int | None:
        found = [at for at, role in enumerate(roles) if role in wanted]
        plain = [at for at in found if " " not in words[at]]
        found = plain[:1] or [at for at in found if not _DESCRIPTION.fullmatch(words[at])] or found
        if len(found) > 1:
            raise refusal
        return found[0] if found else None

    source, target, weight = with_role("parent", "source"), with_role("target"), with_role("weight")
    others = [at for at in data if roles[at] is None]
    if source is None and target is None:
        if len(others) < 2 or len(data) > 3:
            raise refusal
        source, target, *others = others
        _warn_if_lopsided(headings[source], headings[target])
    elif source is None or target is None:
        unclaimed = others or [at for at, role in enumerate(roles) if role is None]
        if not unclaimed:
            raise refusal
        own = min(unclaimed, key=lambda at: _rank_as_key(words[at]))
        others = [at for at in others if at != own]
        source, target = (own if at is None else at for at in (source, target))
    if weight is None:
        others = [at for at in others if not _DESCRIPTION.fullmatch(words[at])]
        if others and len(data) > 3:
            raise refusal
        weight = others[0] if others else None
        if others and roles[source] == "parent" and not _LIKE_A_WEIGHT.fullmatch(words[others[0]]):
            warn_about_input(
                f"edges has the column {show(headings[others[0]])}, which is read as the edges' "
                'weights; leave it out, or name it "weight" to confirm'
            )
    return EdgeColumns(source, target, weight, roles[source] == "parent")


def _words(heading: str) -> str:
    """Such as "parent id", from "ParentID" or "parent_id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", unicodedata.normalize("NFKC", heading))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def _role(words: str) -> str | None:
    return next((role for role, pattern in _ROLES if pattern.search(words)), None)


def _rank_as_key(words: str) -> int:
    """An id is likelier to name the row's own node than a name is, and a name than the rest."""
    return 2 if not _OWN_KEY.fullmatch(words) else int(bool(_DESCRIPTION.fullmatch(words)))


def _warn_if_lopsided(first: str, second: str) -> None:
    """A table of nodes, each with a reference to another, most often refers to its parent."""
    if is_like_a_key(first) and (" " not in _words(first) or _rank_as_key(_words(second)) == 0):
        warn_about_input(
            f"edges has the columns {show(first)} and {show(second)}, which do not say which way "
            f"an edge runs, so it is read as from {show(first)} to {show(second)}; to be "
            f"explicit, {_ADVICE}"
        )

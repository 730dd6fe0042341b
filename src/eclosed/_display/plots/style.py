"""What all the pictures share."""

from typing import Any

from matplotlib.axes import Axes

from ..._util.messages import show

# Okabe and Ito's colours, which colour-blind readers can tell apart. Shape or dash always says the
# same thing as colour, so the pictures also survive printing in grey.
BLUE, VERMILION, INK, GREY, PALE = "#0072B2", "#D55E00", "#222222", "#8A8A8A", "#DCECF7"
_COLOURS = (BLUE, "#E69F00", "#009E73", "#CC79A7", "#56B4E9", VERMILION)
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))

# Keyword arguments that keep a name from being read as mathematics or as TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=(width, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax is {show(ax)}; it must be a matplotlib Axes, or None for a new one")
    return ax


def line_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def finish(ax: Axes, entries: list[tuple[Any, str]], title: str) -> Axes:
    """Add the title and a legend beside the plot, and remove the needless frame."""
    ax.set_title(title, loc="left", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    # Labels are set afterwards, since a legend drops any that starts with an underscore.
    legend = ax.legend(
        [handle for handle, _ in entries],
        [""] * len(entries),
        frameon=False,
        fontsize="small",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **LITERAL)
    return ax

"""Pictures. Importing this package imports matplotlib."""

from .._optional import require

require("matplotlib", "plot()")

"""Pictures. Importing this package imports matplotlib."""

from ..._util.optional import require

require("matplotlib", "plot()")

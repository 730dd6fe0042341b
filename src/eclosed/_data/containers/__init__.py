"""Takes the caller's container apart into numbers and labels, and builds one like it again.

Only the `from_*` readers know a library, and only `door` chooses among them.
"""

from .arrays import as_floats, has_labels
from .contents import Axis, Contents, check_aligned
from .door import like_column, unpack

__all__ = ["Axis", "Contents", "as_floats", "check_aligned", "has_labels", "like_column", "unpack"]

"""Craig interpolation for nonlinear real arithmetic, with exactly checked answers.

`Session` speaks SMT-LIB text to the `sharpint` program. `sharpint.pysmt` gives pySMT an interpolator.
"""

from ._binary import find_binary
from ._session import CommandError, Error, Session

__all__ = ["CommandError", "Error", "Session", "find_binary"]

"""An old path, which the pickles of 0.2.0 name."""

from .._compat.estimates import Tally

__all__ = ["Tally"]

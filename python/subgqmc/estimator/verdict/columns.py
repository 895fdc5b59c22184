"""An old path, which the pickled surrogates of 0.3.0 name."""

from ..inference.columns import Columns

__all__ = ["Columns"]

"""Splitting and thinning the user's own rows."""

from .assignment import OnlineAssigner
from .cross_validation import BalancedKFold
from .stream import StreamThinner, Thinned
from .subsets import split, thin

__all__ = ["BalancedKFold", "OnlineAssigner", "StreamThinner", "Thinned", "split", "thin"]

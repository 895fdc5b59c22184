"""Text tables: the layout is recognised on a sample, and the rows are read in compiled code."""

from .text import TextInput

__all__ = ["TextInput"]

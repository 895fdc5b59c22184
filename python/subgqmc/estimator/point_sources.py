"""An old path, from 0.2.0."""

from ..sampling.independent import independent_sets

__all__ = ["independent_sets"]

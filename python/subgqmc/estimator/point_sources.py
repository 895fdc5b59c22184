"""An old path, from 0.2.0."""

from .designs.cube_sets import independent_sets

__all__ = ["independent_sets"]

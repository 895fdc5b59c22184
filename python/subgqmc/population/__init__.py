"""Balanced noise for the particles of a running simulation."""

from .noise import Noise
from .step import Step

__all__ = ["Noise", "Step"]

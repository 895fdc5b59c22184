"""Balanced noise for the particles of a running simulation."""

from .noise import Noise

__all__ = ["Noise"]

"""Powers of two, the sizes at which nets and halvings are at their best."""

from __future__ import annotations


def power_of_two_at_most(size: int) -> int:
    """1 where there is none."""
    return 2 ** (max(size, 1).bit_length() - 1)


def power_of_two_at_least(size: int) -> int:
    return 2 ** (max(size, 1) - 1).bit_length()


def is_power_of_two(size: int) -> bool:
    return size == power_of_two_at_most(size)

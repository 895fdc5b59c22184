"""From the values of f to an interval, and to the warnings about it."""

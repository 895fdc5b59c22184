"""From the values of f to an interval, and to the doubts about it."""

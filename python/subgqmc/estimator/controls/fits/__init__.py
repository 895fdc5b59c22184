"""The kinds of fit that a surrogate is blended from, and the variables that they are written in."""

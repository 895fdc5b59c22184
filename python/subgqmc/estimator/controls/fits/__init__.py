"""The kinds of fit that a surrogate is blended from, and the variables that they are written in.

They use NumPy's linear algebra alone. SciPy's wheels bring a second BLAS, and the two sets of idle
threads spin against each other: mixing them made a fit three times slower.
"""

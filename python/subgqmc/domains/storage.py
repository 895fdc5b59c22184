"""Keeping the domain that a user gave, so that the object that draws from it can be pickled."""

from __future__ import annotations

import copyreg
import io
import pickle
import sys
from typing import Any

import numpy as np


class _NormalPickler(pickle.Pickler):
    """Up to SciPy 1.17 at least, a pickled `Normal(mu=1)` comes back as the standard normal."""

    met_normal = False

    def reducer_override(self, value: Any) -> Any:
        if type(value) is not getattr(sys.modules.get("scipy.stats"), "Normal", None):
            return NotImplemented
        self.met_normal = True
        return copyreg._reconstructor, (type(value), object, None), vars(value)  # type: ignore[attr-defined]


def snapshot(domain: Any) -> Any:
    """The domain, safe from later changes to the caller's lists, arrays and SciPy objects.

    An object of the caller's own class is kept as it is: what it holds need not be parameters.
    """
    kind = type(domain)
    if kind in (list, tuple):
        copies = {id(part): snapshot(part) for part in {id(p): p for p in domain}.values()}
        return kind(copies[id(part)] for part in domain)  # a repeated law stays one law
    if kind is dict:
        return {key: snapshot(value) for key, value in domain.items()}
    if isinstance(domain, np.ndarray) or kind.__module__.startswith("pandas"):
        return domain.copy()
    is_family = hasattr(domain, "numargs")  # such as `norm`, which holds methods and no parameters
    if not kind.__module__.startswith(("scipy.stats", "scipy.optimize")) or is_family:
        return domain
    if callable(domain) or not hasattr(domain, "__dict__"):
        return domain
    twin = object.__new__(kind)  # `copy` has the fault of `pickle`, which is described above
    vars(twin).update(snapshot(vars(domain)))
    return twin


def for_pickle(domain: Any) -> Any:
    """What to pickle, so that `restored` gives the domain back."""
    data = io.BytesIO()
    pickler = _NormalPickler(data)
    try:
        pickler.dump(domain)
    except (pickle.PicklingError, AttributeError, TypeError):
        return domain  # the caller's pickler may do better, as Dask's does with a lambda
    return data.getvalue() if pickler.met_normal else domain


def restored(stored: Any) -> Any:
    return pickle.loads(stored) if isinstance(stored, bytes) else stored

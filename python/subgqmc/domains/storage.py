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
    """The domain, safe from later changes to the caller's list or array."""
    if isinstance(domain, list):
        return [snapshot(part) for part in domain]
    return domain.copy() if isinstance(domain, np.ndarray) else domain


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

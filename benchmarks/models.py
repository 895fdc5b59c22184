"""Five engineering models of UQTestFuns, as functions on the unit cube."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import uqtestfuns

Function = Callable[[np.ndarray], np.ndarray]
NAMES = ("Ishigami", "OTLCircuit", "Piston", "Borehole", "WingWeight")


def _on_cube(model: uqtestfuns.UQTestFun, u: np.ndarray) -> np.ndarray:
    columns = u.reshape(-1, u.shape[-1]).T
    inputs = [law.icdf(x) for law, x in zip(model.prob_input.marginals, columns, strict=True)]
    return model(np.column_stack(inputs)).reshape(u.shape[:-1])


def models() -> dict[str, tuple[Function, int]]:
    found = {name: getattr(uqtestfuns, name)() for name in NAMES}
    return {
        name: (partial(_on_cube, model), model.input_dimension) for name, model in found.items()
    }

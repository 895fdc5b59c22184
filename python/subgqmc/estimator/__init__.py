"""Integrals, expectations and simulations, with confidence intervals."""

from typing import TYPE_CHECKING

from .._lazy import on_use

if TYPE_CHECKING:
    from .batches import Batch
    from .estimate import Estimate
    from .expectations import expect
    from .integrals import integrate
    from .simulations import simulate
    from .study import Study
else:
    __getattr__, __dir__ = on_use(
        __name__,
        {
            "batches": "Batch",
            "estimate": "Estimate",
            "expectations": "expect",
            "integrals": "integrate",
            "simulations": "simulate",
            "study": "Study",
        },
    )

__all__ = [
    "Batch",
    "Estimate",
    "Study",
    "expect",
    "integrate",
    "simulate",
]

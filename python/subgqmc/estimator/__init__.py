"""Integrals, expectations and simulations, with confidence intervals."""

from typing import TYPE_CHECKING

from .._lazy import on_use

if TYPE_CHECKING:
    from .estimate import Estimate
    from .expectations import expect
    from .integrals import integrate
    from .simulations import simulate
else:
    __getattr__, __dir__ = on_use(
        __name__,
        {
            "estimate": "Estimate",
            "expectations": "expect",
            "integrals": "integrate",
            "simulations": "simulate",
        },
    )

__all__ = [
    "Estimate",
    "expect",
    "integrate",
    "simulate",
]

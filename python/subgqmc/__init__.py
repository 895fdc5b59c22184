"""Quasi-Monte Carlo by subgaussian transference (Bansal and Jiang, arXiv:2408.06475)."""

from typing import TYPE_CHECKING

from ._lazy import on_use

if TYPE_CHECKING:
    from . import analysis, discrepancy, integrands, plot, quantiles, variation
    from ._arguments import AccuracyWarning, core_seed
    from ._core import __version__, instruction_set
    from .data import BalancedKFold, OnlineAssigner, StreamThinner, Thinned, split, thin
    from .domains import Box, BrownianMotion, Copula, Domain
    from .estimator import Batch, Estimate, Study, expect, integrate, simulate
    from .population import Noise, Step
    from .sampling import Engine, Partition, WalkReport, sample, transference
    from .walk import Colouring, self_balancing_walk
else:
    __getattr__, __dir__ = on_use(
        __name__,
        {
            "_arguments": "AccuracyWarning core_seed",
            "_core": "__version__ instruction_set",
            "data": "BalancedKFold OnlineAssigner StreamThinner Thinned split thin",
            "domains": "Box BrownianMotion Copula Domain",
            "estimator": "Batch Estimate Study expect integrate simulate",
            "population": "Noise Step",
            "sampling": "Engine Partition WalkReport sample transference",
            "walk": "Colouring self_balancing_walk",
        },
    )

__all__ = [
    "AccuracyWarning",
    "BalancedKFold",
    "Batch",
    "Box",
    "BrownianMotion",
    "Colouring",
    "Copula",
    "Domain",
    "Engine",
    "Estimate",
    "Noise",
    "OnlineAssigner",
    "Partition",
    "Step",
    "StreamThinner",
    "Study",
    "Thinned",
    "WalkReport",
    "__version__",
    "analysis",
    "core_seed",
    "discrepancy",
    "expect",
    "instruction_set",
    "integrands",
    "integrate",
    "plot",
    "quantiles",
    "sample",
    "self_balancing_walk",
    "simulate",
    "split",
    "thin",
    "transference",
    "variation",
]

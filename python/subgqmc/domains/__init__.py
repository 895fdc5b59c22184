"""Boxes, distributions and paths, each as a map from the unit cube."""

from typing import TYPE_CHECKING

from .._lazy import on_use

if TYPE_CHECKING:
    from .copula import Copula
    from .cube import Box, Domain, tent
    from .forms import as_domain
    from .mapping import Mapping
    from .paths import BrownianMotion
else:
    __getattr__, __dir__ = on_use(
        __name__,
        {
            "copula": "Copula",
            "cube": "Box Domain tent",
            "forms": "as_domain",
            "mapping": "Mapping",
            "paths": "BrownianMotion",
        },
    )

__all__ = [
    "Box",
    "BrownianMotion",
    "Copula",
    "Domain",
    "Mapping",
    "as_domain",
    "tent",
]

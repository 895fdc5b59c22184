from ._arguments import AccuracyWarning, core_seed
from .engine import Engine
from .sampling import sample, transference
from .walk import self_balancing_walk

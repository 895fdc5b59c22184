"""The paths that released modules had before they moved. Old programs and pickles import them."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "cli.cells": "files.text_table.cells",
    "cli.inputs": "files.inputs",
    "cli.output": "files.output",
    "cli.raw": "files.raw",
    "cli.table": "files.table",
    "cli.text_table": "files.text_table",
    "estimator.control": "estimator.controls.row_kernel",
    "estimator.intervals": "estimator.inference.interval",
    "estimator.point_sources": "estimator.designs.cube_sets",
    "estimator.row_sources": "estimator.designs.samplers",
    "estimator.stopping": "estimator.study",
    "estimator.tally": "estimator.first_format",
}


class OldPaths:
    """An import hook, which Python asks only once it has found no file for a module."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        is_moved = package == __package__ and rest in MOVED
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = importlib.import_module(f"{__package__}.{new}")

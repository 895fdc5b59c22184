"""Writing measured tables into the docs, between `<!-- name -->` and `<!-- /name -->`."""

from __future__ import annotations

import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import scipy

import subgqmc as sq
from subgqmc._arguments import thread_count
from subgqmc._files import replacing

DOCS = Path(__file__).resolve().parents[1] / "docs"


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if value >= 99.5 else f"{value:#.3g}" if value >= 1 else f"{value:#.2g}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"Measured on {model[1] if model else platform.machine()}, {thread_count(None)} cores, "
        f"{sq.instruction_set()} kernels; subgqmc {sq.__version__}, NumPy {np.__version__}, "
        f"SciPy {scipy.__version__}."
    )


def publish(page: str, name: str, text: str) -> None:
    print(f"\n{name}\n{text}", flush=True)
    before, rest = (DOCS / page).read_text("utf-8").split(f"<!-- {name} -->")
    after = rest.split(f"<!-- /{name} -->")[1]
    with replacing(DOCS / page) as file:
        file.write(f"{before}<!-- {name} -->\n{text}\n<!-- /{name} -->{after}".encode())

"""Check that the core's includes point one way: a folder uses only those in earlier layers."""

import re
import sys
from pathlib import Path

LAYERS = [
    "simd",
    "runtime",
    "walk laws",
    "boxes kernel quantiles",
    "cube data discrepancy",
    "rules",
    "population",
    "src",
]
DEPTH = {folder: depth for depth, layer in enumerate(LAYERS) for folder in layer.split()}

wrong = [
    f"{path} must not include {folder}/"
    for path in sorted(Path("cpp/src").rglob("*.?pp"))
    for folder in re.findall(r'#include "(\w+)/', path.read_text())
    if folder not in ("subgqmc", path.parent.name) and DEPTH[folder] >= DEPTH[path.parent.name]
]
sys.exit("\n".join(wrong) or 0)

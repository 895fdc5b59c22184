"""subgqmc compare"""

from __future__ import annotations

import argparse
import importlib
import runpy
import sys
from pathlib import Path
from typing import Any

from .._arguments import optional_module
from .._files import replacing
from ..analysis.methods import METHODS, SURROGATE
from ..files.output import check_output


def register(commands: Any, shared: argparse.ArgumentParser) -> None:
    summary = "measure which method integrates your function best"
    parser = commands.add_parser("compare", parents=[shared], help=summary, description=summary)
    parser.add_argument("function", help="module:function or file.py:function, from (m, d) to (m,)")
    parser.add_argument("-d", type=int, help="dimension (default: the function's attribute d)")
    parser.add_argument("-n", "--sizes", type=int, nargs="+", default=[100, 256, 1000, 4096])
    parser.add_argument("--methods", nargs="+", choices=(*METHODS, SURROGATE))
    parser.add_argument("--repeats", type=int, default=32, help="sets a figure (default: 32)")
    parser.add_argument("--exact", type=float, help="the integral, if it is known")
    parser.add_argument("--error", type=float, help="the RMSE to recommend a method for")
    parser.add_argument("--csv", type=Path, help="also write the table here")
    parser.add_argument("--plot", type=Path, help="also draw it here, as .png, .svg or .pdf")
    parser.add_argument("-q", "--quiet", action="store_true", help="no progress bar")
    parser.set_defaults(run=run)


def _load(target: str) -> tuple[Any, str | None]:
    """The function, and the file that it came from."""
    where, _, name = target.rpartition(":")
    if not (where and name):
        raise ValueError(f"function must be given as module:function, got {target!r}")
    if where.endswith(".py"):
        sys.path.insert(0, str(Path(where).resolve().parent))
        namespace = runpy.run_path(where)
    else:
        sys.path.insert(0, str(Path.cwd()))  # as `python -m` does
        namespace = vars(importlib.import_module(where))
    if name not in namespace:
        raise ValueError(f"function must exist, but {where} has no {name!r}")
    return namespace[name], namespace.get("__file__")


def run(args: argparse.Namespace) -> None:
    from ..analysis import compare  # here, so that the other commands start quickly

    f, source = _load(args.function)
    if args.d is None and not hasattr(f, "d"):
        raise ValueError("-d must give the function's dimension")
    for path in filter(None, (args.csv, args.plot)):
        check_output(path, Path(source) if source else None)
    if args.plot:
        if args.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise ValueError(f"--plot must end in .png, .svg or .pdf, got {args.plot}")
        figures = optional_module("matplotlib.figure", "plot")
        figure = figures.Figure((11, 4.5), layout="constrained")
    result = compare(
        f,
        args.d,
        sizes=args.sizes,
        methods=args.methods,
        repeats=args.repeats,
        exact=args.exact,
        error=args.error,
        rng=args.seed,
        workers=args.workers,
        progress=not args.quiet,
    )
    print(result)
    if args.csv:
        result.to_csv(args.csv)
    if args.plot:
        for ax, against in zip(figure.subplots(1, 2), ("n", "time"), strict=True):
            result.plot(against=against, ax=ax)
        with replacing(args.plot) as file:
            figure.savefig(file, format=args.plot.suffix[1:].lower())

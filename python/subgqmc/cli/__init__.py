"""The `subgqmc` command."""

from __future__ import annotations

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence

from .._core import __version__
from . import compare, demo, sample, split, thin


def _gap_words_attached(argv: Sequence[str]) -> list[str]:
    """argparse would take a word such as -inf, after --missing, for an option."""
    words: list[str] = []
    listing = False
    for word in argv:
        is_gap = listing and re.fullmatch(r"(?i)[^-].*|-(inf.*|nan.*|[-\d.]*|[\d.].*)", word)
        if is_gap and words[-1] == "--missing":
            words.pop()
        words.append(f"--missing={word}" if is_gap else word)
        listing = bool(is_gap) or word == "--missing"
    return words


def main(argv: Sequence[str] | None = None) -> int:
    summary = "Balanced, unbiased point sets and data subsets."
    parser = argparse.ArgumentParser(prog="subgqmc", description=summary)
    parser.add_argument("--version", action="version", version=f"subgqmc {__version__}")
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--seed", type=int, help="for a repeatable result")
    shared.add_argument("--workers", type=int, help="threads (default: all cores)")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for module in (demo, sample, thin, split, compare):
        module.register(commands, shared)
    args = parser.parse_args(_gap_words_attached(sys.argv[1:] if argv is None else argv))
    if args.seed is not None and args.seed < 0:
        parser.error("--seed must not be negative")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"subgqmc: warning: {message}", file=sys.stderr
            )
            args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
        print(f"subgqmc: error: {error or type(error).__name__}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("subgqmc: interrupted", file=sys.stderr)
        return 130
    return 0

"""The `subgqmc` command."""

from __future__ import annotations

import argparse
import errno
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence

from .._core import __version__
from . import compare, demo, sample, split, thin

# Newer flags start as these do. A shortened flag that was once unambiguous keeps its meaning.
_SENIOR_FLAGS = {
    "sample": ("--pool",),
    "thin": ("--seed", "--columns", "--no-header", "--quiet", "--indices"),
    "split": ("--seed", "--columns", "--no-header", "--quiet"),
    "compare": ("--exact",),
}


def _spelt_out(argv: Sequence[str]) -> list[str]:
    words = list(argv)
    for i, word in enumerate(words[: [*words, "--"].index("--")]):
        stem, equals, value = word.partition("=")
        for flag in _SENIOR_FLAGS.get(words[0], ()):
            if len(stem) > len("--") and flag.startswith(stem):
                words[i] = flag + equals + value
    return words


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


def _say(message: str) -> None:
    print(f"subgqmc: {message}", file=sys.stderr)


def _is_broken_pipe(error: Exception) -> bool:
    """Windows reports one as an invalid argument, with no file's name."""
    if isinstance(error, OSError) and os.name == "nt" and error.filename is None:
        return error.errno in (errno.EINVAL, errno.EPIPE)
    return isinstance(error, BrokenPipeError)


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
    words = _spelt_out(sys.argv[1:] if argv is None else argv)
    args = parser.parse_args(_gap_words_attached(words))
    if args.seed is not None and args.seed < 0:
        parser.error("--seed must not be negative")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a code page lacks most letters
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            args.run(args)
        sys.stdout.flush()
    except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
        if _is_broken_pipe(error):  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        _say(f"error: {error or type(error).__name__}")
        return 1
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    return 0

"""Run the code of docs/tutorial.md, write what it prints into the page, and draw its figures."""

from __future__ import annotations

import contextlib
import io
import re
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import subgqmc as sq
from pages import DOCS, publish

PAGE = "tutorial.md"
RANDOM, BALANCED, MISS = "0.35", "C0", "C3"


def run_page() -> dict[str, Any]:
    """Returns the variables that the page's code leaves."""
    names: dict[str, Any] = {}
    pattern = r"```python\n(.*?)```\n\n(?:<!-- (\w+) -->)?"
    for code, marker in re.findall(pattern, (DOCS / PAGE).read_text("utf-8"), re.DOTALL):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        if marker:
            publish(PAGE, marker, f"```text\n{printed.getvalue()}```")
    return names


def points(figure: Figure, page: dict[str, Any]) -> None:
    for ax, name in zip(figure.subplots(1, 2), ("random", "balanced"), strict=True):
        sq.plot.points(page[name], ax=ax).set(title=name.title(), xlabel="", ylabel="")


def halving(figure: Figure, page: dict[str, Any]) -> None:
    pool, axes = page["pool"], figure.subplots(1, 3, sharex=True, sharey=True)
    for half, colour in enumerate((BALANCED, "C1")):
        axes[0].scatter(*pool[page["halves"] == half].T, s=11, color=colour, linewidths=0)
    for ax, labels, colour in [(axes[1], "eighths", BALANCED), (axes[2], "shuffled", RANDOM)]:
        ax.scatter(*pool.T, s=7, color="0.87", linewidths=0)
        ax.scatter(*pool[page[labels] == 0].T, s=22, color=colour, linewidths=0)
    titles = ("One halving", "One set, after three halvings", "64 points chosen at random")
    for ax, title in zip(axes, titles, strict=True):
        ax.set(title=title, aspect="equal")


def intervals(figure: Figure, page: dict[str, Any]) -> None:
    f, exact, rng = page["f"], page["exact"], np.random.default_rng(0)
    samples = [f(rng.random((512, 2))) for _ in range(40)]
    found = {
        "Monte Carlo": [x.mean() + np.array([-1.96, 1.96]) * x.std() / 512**0.5 for x in samples],
        "integrate": [sq.integrate(f, 2, n=64, replicates=8, rng=rng).interval for _ in samples],
    }
    for ax, name, colour in zip(figure.subplots(1, 2), found, (RANDOM, BALANCED), strict=True):
        low, high = np.transpose(found[name]) - exact
        misses = (low > 0) | (high < 0)
        ax.vlines(np.arange(1, 41), low, high, np.where(misses, MISS, colour), linewidth=2.5)
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set(title=f"{name}: {misses.sum()} missed", xlabel="run", ylabel="error")


def simulation(figure: Figure, page: dict[str, Any]) -> None:
    axes = figure.subplots(1, 2, sharey=True)
    for ax, name, colour in zip(axes, page["runs"], (RANDOM, BALANCED), strict=True):
        ax.plot(page["runs"][name].T, color=colour, linewidth=0.7)
        ax.set(title=f"{name.title()} kicks", xlabel="step")
    axes[0].set_ylabel("mean position")


def main() -> None:
    page = run_page()
    for draw, height in [(points, 4.2), (halving, 3.2), (intervals, 3.2), (simulation, 3.4)]:
        figure = Figure((8.5, height), layout="constrained")
        draw(figure, page)
        figure.savefig(DOCS / "figures" / f"tutorial_{draw.__name__}.png", dpi=100)


if __name__ == "__main__":
    main()

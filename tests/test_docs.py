"""Every code sample runs: in the docstrings, in the manual and under examples/. So do those of
each earlier release, which come from the git history."""

import doctest
import importlib.util
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import subgqmc as sq

ROOT = Path(__file__).resolve().parents[1]
RELEASES = dict(map(str.split, (ROOT / "tests/releases.txt").read_text().splitlines()))
MODULES = [module.name for module in pkgutil.walk_packages(sq.__path__, "subgqmc.")]


def pages_of(root):
    return [root / "README.md", *sorted((root / "docs").glob("*.md"))]


PAGES = pages_of(ROOT)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_docstring_examples():
    modules = map(importlib.import_module, MODULES)
    results = [doctest.testmod(module, extraglobs={"np": np, "sq": sq}) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 50


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_samples_in_the_manual(page):
    """A page's Python runs as one script, and then its `subgqmc` commands, in the same folder."""
    exec("".join(blocks(page, "python")), {"__name__": "manual"})
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for commands in blocks(page, "sh"):
        if commands.startswith("subgqmc ") and os.name == "posix":
            subprocess.run(["sh", "-ec", commands], check=True, env={**os.environ, "PATH": path})


@pytest.mark.parametrize("language", ["c", "cpp", "fortran", "cmake"])
def test_native_samples_are_excerpts_of_the_examples(language):
    """CI builds and runs the examples."""
    examples = [
        " ".join(path.read_text("utf-8").split())
        for path in (ROOT / "examples/native").iterdir()
        if path.is_file()
    ]
    samples = [" ".join(block.split()) for page in PAGES for block in blocks(page, language)]
    assert samples
    for sample in samples:
        assert any(sample in example for example in examples), sample


def test_the_reference_has_every_public_name():
    listed = re.findall(r"auto\w+:: (?:subgqmc\.)?(\w+)", (ROOT / "docs/reference.rst").read_text())
    assert set(listed) == set(sq.__all__) - {"__version__"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\((?!https:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    suite = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("*.py"))
    for name in re.findall(r"`(test_\w+)`", text):
        assert f"def {name}(" in suite


@pytest.mark.slow
@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("[!_]*.py")), ids=lambda path: path.name
)
def test_examples(script):
    """Each checks its own result. Some start threads of their own, so each has a process."""
    for extra in re.findall(r"^import (jax|numba)$", script.read_text("utf-8"), re.MULTILINE):
        if importlib.util.find_spec(extra) is None:
            pytest.skip(f"it needs {extra}")
    words = [sys.executable, "-W", "error::UserWarning", script]
    assert subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_the_samples_and_examples_of_each_release_still_run(release, tmp_path, monkeypatch):
    git = ["git", "-C", ROOT, "archive", RELEASES[release], "README.md", "docs", "examples"]
    if not shutil.which("git") or (old := subprocess.run(git, capture_output=True)).returncode:
        pytest.skip("this copy has no git history")
    subprocess.run(["tar", "-x"], input=old.stdout, check=True)
    scripts = sorted(tmp_path.glob("examples/[!_]*.py"))
    assert scripts
    for script in scripts:
        test_examples(script)
    for page in pages_of(tmp_path):
        (tmp_path / page.stem).mkdir()
        monkeypatch.chdir(tmp_path / page.stem)
        test_samples_in_the_manual(page)

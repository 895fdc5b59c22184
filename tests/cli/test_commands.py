import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest

import subgqmc as sq


def test_version_and_module_entry():
    done = subprocess.run(
        [sys.executable, "-m", "subgqmc", "--version"], capture_output=True, text=True
    )
    assert done.stdout == f"subgqmc {metadata.version('subgqmc')}\n"


def test_demo(run):
    lines = run("demo -n 200 --seed 0").out.splitlines()
    gains = {line[:18].strip(): float(line.split()[-3]) for line in lines[2:6]}
    assert gains["sample"] > gains["scrambled Sobol'"]
    assert gains["transference"] > 5 * gains["Monte Carlo"]
    assert lines[-2].startswith("Normals per second: a Partition")
    assert lines[-1].startswith("Points per second: transference")


def test_sample_writes_exact_points(run):
    run("sample -n 50 -d 5 --seed 3 -o a.npy")
    run("sample -n 50 -d 5 --seed 3 --sets 2 --header -o a.csv")
    assert np.array_equal(np.load("a.npy"), sq.sample(50, 5, rng=3))
    table = np.loadtxt("a.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table[table[:, 0] == 1, 1:], sq.sample(50, 5, sets=2, rng=3)[1])


def test_compare(run, tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "model.py").write_text("def f(x):\n    return x.prod(axis=1)\n")
    out, err = run(
        "compare model:f -d 2 -n 16 64 --repeats 4 --methods sample sobol --csv a.csv --plot a.png"
    )
    assert ("sobol" in out, "compare" in err) == (True, True)
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 5
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "has no 'g'" in run("compare model.py:g -d 2", 1).err


def test_sample_streams_a_partition(run, monkeypatch):
    monkeypatch.setattr("subgqmc.cli.sample._BATCH_BYTES", 5000)
    run("sample -n 20 -d 2 --partition --sets 300 --float32 --seed 3 -o a.npy")
    run("sample -n 20 -d 2 --partition --sets 300 --seed 3 -o a.csv")
    expected = sq.transference(20, 2, sets=300, rng=3)
    assert np.array_equal(np.load("a.npy"), expected.astype("f4"))
    table = np.loadtxt("a.csv", delimiter=",")
    assert np.array_equal(table, np.c_[np.arange(300).repeat(20), expected.reshape(-1, 2)])
    assert "GiB is free" in run(f"sample -n 1000 -d 2 --partition --sets {2**45} -o b.npy", 1).err

import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest

import subgqmc as sq
from subgqmc.cli import main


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


# The long flags of each release, which argparse lets a user shorten while they stay unambiguous.
SUBSETS = "output columns exclude labels quiet header no-header delimiter decimal encoding"
SUBSETS += " date-format missing"
ADDED = "strata column-weights randomness index no-index totals no-totals skip comment empty-rows"
RELEASED_FLAGS = {
    "thin t.csv -n 1": (f"{SUBSETS} weights indices", ADDED),
    "split t.csv -k 1": (SUBSETS, f"{ADDED} groups"),
    "sample -n 1 -d 1": ("sets pool method header output", "partition float32"),
    "compare m:f": ("sizes methods repeats exact csv plot quiet", "error"),
}


@pytest.mark.parametrize("command", RELEASED_FLAGS)
def test_a_shortened_flag_keeps_the_meaning_that_it_had_in_any_release(command, monkeypatch):
    monkeypatch.setattr(f"subgqmc.cli.{command.split()[0]}.run", lambda args: seen.append(args))
    values = {"decimal": ",", "pool": "sobol", "method": "boxes", "methods": "sobol"}
    values |= {"column-weights": "a=2", "empty-rows": "keep"}
    switches = ("quiet", "header", "indices", "index", "totals", "partition", "float32", "no-")
    first, added = (flags.split() for flags in RELEASED_FLAGS[command])
    for flags in (["seed", "workers", *first], ["seed", "workers", *first, *added]):
        for flag in flags:
            value, seen = [] if flag.startswith(switches) else [values.get(flag, "2")], []
            for stem in (flag[:end] for end in range(len(flag), 0, -1)):
                if stem == flag or sum(x.startswith(stem) for x in ["help", *flags]) == 1:
                    assert main([*command.split(), f"--{stem}", *value]) == 0
                    assert seen[-1] == seen[0]

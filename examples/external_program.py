"""Drive an external program through files, be killed, and carry on from the checkpoint.

This script has three roles. As "solver" it stands for your program, which reads a file of points
and writes a file of values. As "driver" it runs a `Study`. With no arguments it starts a driver,
kills it in mid-run, and starts another.
"""

import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def solver(job: Path) -> None:
    """The deflection of a beam, from its load, length and stiffness."""
    rows = [map(float, line.split()) for line in job.read_text().splitlines()]
    values = [load * length**3 / (48 * stiffness) for load, length, stiffness in rows]
    write_whole(job.with_suffix(".values"), "\n".join(map(repr, values)).encode())


def write_whole(path: Path, content: bytes) -> None:
    """A reader, or a crash, finds the old file or the new one, and never half of one."""
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        draft.write(content)
    Path(draft.name).replace(path)


def driver(folder: Path) -> None:
    import numpy as np
    from scipy import stats

    import subgqmc as sq

    checkpoint = folder / "study.pickle"
    if checkpoint.exists():
        study = pickle.loads(checkpoint.read_bytes())
        print(f"carrying on from {study}")
    else:
        inputs = [stats.gamma(16, scale=3), stats.uniform(1.9, 0.2), stats.lognorm(0.1)]
        study = sq.Study(inputs, rel_tol=2e-4, rng=0)
    while not study.done:
        while len(study.pending) < 2 and study.ask(200):
            pass
        write_whole(checkpoint, pickle.dumps(study))  # before any job starts
        jobs = {batch: folder / f"{batch.number}.points" for batch in study.pending}
        running = []
        for batch, job in jobs.items():
            if not job.with_suffix(".values").exists():  # it may have finished before a crash
                np.savetxt(job, batch.points)
                running.append(subprocess.Popen([sys.executable, __file__, "solver", job]))
        for process in running:
            process.wait()
        for batch, job in jobs.items():
            study.tell(batch, np.loadtxt(job.with_suffix(".values"), ndmin=1))

    estimate, exact = study.estimate, (2.1**4 - 1.9**4) / 0.8 * np.exp(0.005)
    print(f"deflection {estimate.value:.4f} from {estimate.evaluations} runs; exact {exact:.4f}")
    assert abs(estimate.value - exact) < 5 * estimate.standard_error


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, __file__, "driver", folder]
        with subprocess.Popen(command) as first:
            while first.poll() is None and not Path(folder, "4.values").exists():
                time.sleep(0.01)
            first.kill()
        print("killed the driver", flush=True)
        subprocess.run(command, check=True)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        {"solver": solver, "driver": driver}[sys.argv[1]](Path(sys.argv[2]))

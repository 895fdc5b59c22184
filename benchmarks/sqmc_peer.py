"""The SQMC filter of the package `particles`, which needs NumPy 1 and so an environment of its own.

It reads a job as JSON, and prints the spread of the log-likelihood and the seconds for each size.
"""

import json
import sys
import time

import numpy as np
import particles
from particles import kalman, state_space_models


def main() -> None:
    job = json.load(sys.stdin)
    seen, memory = np.array(job["seen"]), job["memory"]
    unit = np.eye(seen.shape[1])
    if len(unit) == 1:
        model = kalman.LinearGauss(rho=memory, sigmaX=1, sigmaY=1, sigma0=1)
    else:
        model = kalman.MVLinearGauss(F=memory * unit, G=unit, covX=unit, covY=unit, cov0=unit)
    problem = state_space_models.Bootstrap(ssm=model, data=list(seen))

    def run(n: int) -> tuple[float, float]:
        start, algorithm = time.perf_counter(), particles.SMC(fk=problem, N=n, qmc=True)
        algorithm.run()
        return float(algorithm.logLt), time.perf_counter() - start

    run(64)  # compiles
    results = [np.array([run(n) for _ in range(job["repeats"])]).T for n in job["sizes"]]
    print(json.dumps([[values.std(ddof=1), np.median(seconds)] for values, seconds in results]))


if __name__ == "__main__":
    main()

"""Chemical kinetics by tau-leaping: a gene's mRNA, and a protein that represses the gene.

Each reaction of each cell has its own rate. The loop is plain NumPy but for the call of `at`.
"""

import numpy as np
from _side_by_side import compare_model

import subgqmc as sq

CELLS, STEPS, TAU = 4096, 40, 0.1


def mean_protein(noise: sq.Noise) -> float:
    mrna, protein = np.zeros(CELLS, int), np.zeros(CELLS, int)
    for _ in range(STEPS):
        rng = noise.at(mrna, protein)
        transcribed = rng.poisson(TAU * 20 / (1 + protein / 100))
        lost = rng.binomial(mrna, -np.expm1(-TAU))
        translated = rng.poisson(TAU * 5 * mrna)
        degraded = rng.binomial(protein, -np.expm1(-0.2 * TAU))
        mrna, protein = mrna + transcribed - lost, protein + translated - degraded
    return protein.mean()


if __name__ == "__main__":
    compare_model("The mean number of proteins in a cell", mean_protein)

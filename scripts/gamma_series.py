"""Print the table of cpp/src/simd/gamma_series.hpp, by exact arithmetic on power series.

With a gamma's quantile written as a exp(y), t = 1 / a, and h = z / root(a) for the normal score z,
equal densities give  exp(y) - 1 - y - h^2 / 2 = t (log(dy/dh) - s(t)),  where s is the error of
Stirling's formula. Each coefficient of y then follows from those before it.
"""

from collections import defaultdict
from fractions import Fraction

Series = dict[tuple[int, int], Fraction]  # by the powers of t and of h

WEIGHT = 24  # the most that twice the power of t plus that of h reaches
LEAST_SHAPE, LEAST_TERM = 24, 3e-14


def part_of_product(left: list[Series], right: list[Series], weight: int) -> Series:
    """The terms of that weight in (the weight operator on left) times right, less the last."""
    total: Series = defaultdict(Fraction)
    for k in range(1, weight):
        for (i, j), a in left[k].items():
            for (m, n), b in right[weight - k].items():
                total[i + m, j + n] += Fraction(k, weight) * a * b
    return total


def solve() -> Series:
    """Each list holds a series by weight. exp(y) and log(dy/dh) come from their derivatives."""
    y: list[Series] = [{}, {(0, 1): Fraction(1)}]
    exp_y, slope, log_slope = [{}, y[1]], [{}], [{}]
    for weight in range(2, WEIGHT + 1):
        y.append({})
        exp_y.append(part_of_product(y, exp_y, weight))
        # The equation's terms of the next weight hold h times those of y that are sought.
        known = part_of_product(y, exp_y, weight + 1)
        logarithm = part_of_product(log_slope, slope, weight - 1)
        for i in range(weight // 2 + 1):
            j = weight - 2 * i
            before = y[weight].get((i - 1, j + 2), 0) * (j + 2) - logarithm[i - 1, j + 1]
            y[weight][i, j] = before - known[i, j + 1]
        for key, value in y[weight].items():
            exp_y[weight][key] += value
        slope.append({(i, j - 1): j * value for (i, j), value in y[weight].items() if j})
        log_slope.append({key: value - logarithm[key] for key, value in slope[-1].items()})
    return {key: value for part in y for key, value in part.items()}


if __name__ == "__main__":
    terms = solve()
    for i in range(WEIGHT // 2):
        row = [float(terms.get((i, j), 0)) for j in range(WEIGHT - 2 * i + 1)]
        while row and abs(row[-1]) < LEAST_TERM * LEAST_SHAPE**i:
            row.pop()
        if row:
            numbers = ", ".join(f"{c:.15g}" for c in row)
            print(f"inline constexpr double kGammaRow{i}[]{{{numbers}}};")

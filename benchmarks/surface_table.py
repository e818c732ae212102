"""The surface crack's table between its cells, against solves of random flaws.

python benchmarks/surface_table.py [COUNT]
"""

import sys

import numpy as np
from scipy.stats import qmc

from analytic.surface_table import ACCURACY, AXES, LOADS, surface_table
from verification.studies.tables.surface_cells import solve_front

if __name__ == "__main__":
    count, worst = int(sys.argv[1]) if sys.argv[1:] else 16, 0.0
    for k, (x, u, w) in enumerate(qmc.LatinHypercube(3, seed=1).random(count)):
        point, load = (0.1 * 20**x, 0.05 + 0.85 * u, 0.02 + 0.48 * w), LOADS[k % 2]
        solved, _ = solve_front(load, dict(zip(AXES, point, strict=True)), 3e-3)
        F = np.array([each.value for each in solved.values()])
        worst = max(worst, off := abs(surface_table(load)(*point) - F).max() / abs(F).max())
        print(f"{load} at {np.round(point, 3)}: off by {100 * off:.2f} % of the largest K", flush=True)
    print(f"at worst {100 * worst:.2f} %, against {100 * ACCURACY:g} % stated")
    sys.exit(bool(worst > ACCURACY))

"""The two engines on each body that `verify` compares them on, at a tolerance of 1e-4.

python benchmarks/engines.py
"""

import time

import cracktip
from verification.cases.catalogue import CATALOGUE


def seconds(case: str, engine: str) -> float:
    start = time.process_time()
    assert cracktip.solve(case, tol=1e-4, engine=engine).converged
    return time.process_time() - start


def main() -> None:
    for engine in ("fast", "scikit-fem"):
        seconds("sent", engine)  # the imports, and the compiled loops
    for name in (name for name, case in CATALOGUE.items() if case.on_both_engines):
        fast, plain = (seconds(name, engine) for engine in ("fast", "scikit-fem"))
        print(f"{name}: fast {fast:.2f} s, scikit-fem {plain:.2f} s, {plain / fast:.0f} times as long")


if __name__ == "__main__":
    main()

"""Whole nonlinear commands on one thread, limit load included; or the error bars of random bodies.

python benchmarks/plastic.py [ANOTHER_CHECKOUT | campaign]
"""

import sys
from functools import partial

import numpy as np
from whole import cracktip, medians

from verification import solve

RUNS = (
    "cct n=10 plane=stress",
    "sent n=10 plane=stress",
    "sent n=10 a/W=0.25",
    "cylinder n=10 a/b=0.5",
    "sent n=20 a/W=0.25",
    "sent n=10 law=ramberg-osgood P=150kN",
    "cylinder n=10 law=ramberg-osgood",
)
CASES = ("sent", "cct", "dent", "ct", "sent-bending", "cylinder", "bar-ring", "bar-penny")


def times(other: str | None) -> None:
    for words in RUNS:
        run = partial(cracktip, f"solve {words} --json", threads=1)
        tight = cracktip(f"solve {words} --json --tol 1e-3", threads=1)
        ours, *before = medians(run, *[partial(run, checkout=other)] * bool(other))
        ratio = f", {ours / before[0]:.2f} of the other's (target 0.33)" if before else ""
        verdict = "met" if tight.json["converged"] else "MISSED"
        print(f"{words}: {ours:.1f} s, {run().gigabytes:.2f} GB{ratio}; 1e-3 is {verdict} in {tight}")


def campaign(count: int = 32) -> bool:
    """Against a solve whose tolerance is a fifth as large."""
    rng, shares = np.random.default_rng(0), []
    for k in range(count):
        case = CASES[k % len(CASES)]
        given = {"n": round(rng.uniform(2, 16), 1), "law": rng.choice(["power", "ramberg-osgood"]).item()}
        given["a/b" if k % len(CASES) > 4 else "a/W"] = round(rng.uniform(0.25, 0.75), 2)
        given |= {"plane": rng.choice(["strain", "stress"]).item()} if k % len(CASES) < 5 else {}
        if given["law"] != "power":  # so that it is near its limit load
            factor = solve(case, given, n=2, law="power", tol=0.1).limit_load_factor.value
            given["sigma0"] = 350e6 / factor / rng.uniform(0.5, 1.2)
        usual, tight = (solve(case, given, tol=tol, limit_load=False) for tol in (None, 6e-4))
        pairs = [(usual.tips[0].J, tight.tips[0].J)]
        pairs += [(usual.displacements[name], each) for name, each in tight.displacements.items()]
        shares.append(max(abs(a.value - b.value) / a.error for a, b in pairs))
        print(
            f"{case} {given}: error/bar {shares[-1]:.2f}{'' if usual.converged else '; missed'}", flush=True
        )
    print(f"median {np.median(shares):.2f}, worst {max(shares):.2f}")
    return max(shares) < 1


if __name__ == "__main__":
    if sys.argv[1:] == ["campaign"]:
        sys.exit(not campaign())
    times(sys.argv[1] if sys.argv[1:] else None)

"""A cracked disc with the tractions of the exact tip field on its rim."""

import numpy as np
from numpy.typing import NDArray

from analytic.errors import POSITIVE
from analytic.potentials import k_field, t_field
from fem.loads import Stress
from fem.problem import Problem
from meshes.geometry.shapes import Circle, Geometry
from verification.cases.case import Case, Reference
from verification.cases.catalogue.common import ELASTIC, material
from verification.cases.catalogue.references import handbook_tip
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import INTENSITY, LENGTH, STRESS

PARAMETERS = (
    Parameter("K_I", 20e6, INTENSITY, "mode I stress intensity factor"),
    Parameter("K_II", 10e6, INTENSITY, "mode II stress intensity factor"),
    Parameter("T", 5e6, STRESS, "T-stress"),
    Parameter("R", 1.0, LENGTH, "radius of the disc", POSITIVE),
    *ELASTIC,
)


def problem(v: Values) -> Problem:
    def stress(x: NDArray, y: NDArray) -> NDArray:
        polar = np.hypot(x, y), np.arctan2(y, x)
        return k_field(complex(v["K_I"], v["K_II"])).stress(*polar) + t_field(v["T"]).stress(*polar)

    rim = Circle((0, 0), v["R"])
    body = Geometry(rim, [[(-v["R"], 0), (0, 0)]])
    return Problem(body, [material(v)], [Stress(rim, stress)], (), v["plane"])


def handbook(v: Values) -> Reference:
    imposed = handbook_tip(v, 0, complex(v["K_I"], v["K_II"]), T=v["T"])
    return Reference([imposed], {}, "the imposed field, exact", 0, ("J", "K_I", "K_II", "T"))


K_FIELD = Case(
    "k-field",
    "disc under the exact tip field",
    "A disc cracked to its centre, with the tractions of the K and T fields on its rim.",
    PARAMETERS,
    problem,
    handbook,
    plastic_openings=lambda v: {"mouth_opening": (-v["R"], 0)},
)

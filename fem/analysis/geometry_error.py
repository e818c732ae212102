"""What the reading of many sides as a smooth curve may have done to the answer.

The body is solved again with its edges nudged towards each other reading of the points: the polygon itself,
the smooth curve through every point, and the thin dead layer that a rough boundary amounts to. The changes,
scaled up to the whole distance, widen the error bars. If the loads no longer quite balance, so does the
change from letting other points carry the rest.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.analysis.linear import solve_linear
from fem.analysis.mesh_sequences import with_rings
from fem.analysis.postprocess import SAFETY, Reading, read
from fem.analysis.singularities import strengths
from fem.assembly.constraints import imbalance, pinned, unpinned
from fem.assembly.load_vectors import resultant
from fem.fields import sample
from fem.fracture.symmetry import with_mirror_images
from fem.fracture.tip import tip_frames
from fem.fracture.tip_values import change
from fem.loads import Traction
from fem.materials.elastic import Material
from fem.measure import Measure
from fem.model import Model
from fem.results import Result, TipResult, warned
from meshes.geometry.curve_fitting.deviation import Departure
from meshes.geometry.curve_fitting.fitting import Redrawn
from meshes.plane.deviation import deviation_on_edges
from meshes.plane.mesh import TriangleMesh

ORDER, RINGS = 4, 4  # a change is wanted to a few percent only
NUDGE = 1e-4  # of an edge's length, at most: far above rounding error, and small enough to be linear
BALANCED = 1e-9  # of the loads


@dataclass(frozen=True)
class Doubt:
    """Absolute changes in an elastic body. Those of the tips are in the order of the whole body's."""

    K: NDArray
    T: NDArray
    scale: NDArray  # of each K
    others: float  # the largest relative change of the work, an opening or a reaction


def with_departure(result: Result, model: Model, exponent: float = 1.0) -> Result:
    """With wider bars and the notes on the mesh. J goes as the stress to the power `exponent` + 1."""
    if (doubt := _doubt_if_any(model)) is None:
        return warned(result, *model.mesh.notes)
    shares = doubt.K / doubt.scale
    tips = [_widened(*each, exponent) for each in zip(result.tips, doubt.K, doubt.T, shares, strict=True)]
    share = exponent * max(doubt.others, shares[doubt.scale.argmax()])
    forces = max((abs(part.value) for pair in result.reactions.values() for part in pair), default=0)
    result = replace(
        result,
        tips=tuple(tips),
        openings={name: _wider(each, share * abs(each.value)) for name, each in result.openings.items()},
        work=result.work and _wider(result.work, share * abs(result.work.value)),
        reactions={
            name: (_wider(x, share * forces), _wider(y, share * forces))
            for name, (x, y) in result.reactions.items()
        },
        reactions_z={
            name: _wider(each, share * abs(each.value)) for name, each in result.reactions_z.items()
        },
    )
    what, worst = ("K", shares.max()) if tips[0].K_I else ("J", (exponent + 1) * shares.max())
    return warned(result, *model.mesh.notes, _note(worst, what))


def relative_departure(model: Model) -> tuple[float, tuple[str, ...]]:
    """The largest doubt as a share of K, and the notes, for a solid that is this body extruded."""
    if (doubt := _doubt_if_any(model)) is None:
        return 0.0, model.mesh.notes
    worst = float((doubt.K / doubt.scale).max())
    return worst, (*model.mesh.notes, _note(worst, "K"))


def _note(share: float, what: str) -> str:
    return (
        f"the error bars include {share:.1e} of {what} for the difference between the boundary as given and "
        "as meshed; the tolerance applies to the rest"
    )


def _doubt_if_any(model: Model) -> Doubt | None:
    if not isinstance(body := model.problem.body, Redrawn):
        return None
    is_unbalanced = imbalance(model) > BALANCED * sum(resultant(each).size for each in model.parts)
    return _doubt(model, body.departures, is_unbalanced) if body.departures or is_unbalanced else None


def _wider(measure: Measure, by: float) -> Measure:
    return Measure(measure.value, float(measure.error + by))


def _widened(tip: TipResult, K: float, T: float, share: float, exponent: float) -> TipResult:
    def like_J(measure: Measure) -> Measure:
        return _wider(measure, (exponent + 1) * share * abs(measure.value))

    changes: dict = {
        "J": like_J(tip.J),
        "K_I": tip.K_I and _wider(tip.K_I, K),
        "K_III": tip.K_III and _wider(tip.K_III, K),
        "T": tip.T and _wider(tip.T, T),
    }
    if tip.K_II and tip.K_II.error:
        changes["K_II"] = _wider(tip.K_II, K)
    if curve := getattr(tip, "J_against_load", ()):
        changes["J_against_load"] = tuple(map(like_J, curve))
    if opening := getattr(tip, "CTOD", None):
        changes["CTOD"] = like_J(opening)
    return replace(tip, **changes)


def _doubt(model: Model, departures: tuple[Departure, ...], is_unbalanced: bool) -> Doubt:
    # A hardening material may be incompressible, which an elastic solve cannot be.
    materials = [
        replace(each, nu=min(each.nu, 0.49)) if isinstance(each, Material) else each
        for each in model.problem.materials
    ]
    model = replace(model, problem=replace(model.problem, materials=materials))
    frames, level = tip_frames(model), with_rings(model, strengths(model), RINGS)
    mesh, base = level.mesh, read(solve_linear(level, ORDER), frames)

    def changes(other: Model) -> NDArray:
        return _changes(base, read(solve_linear(other, ORDER), frames))

    def towards(offsets: NDArray) -> NDArray:
        chords = mesh.chords(np.arange(len(mesh.edges)))
        offsets = offsets.clip(-chords.length, chords.length)
        factor = NUDGE / max(abs(offsets / chords.length).max(), 1e-14)
        bows = 6j * factor * offsets * chords.direction(0)  # the mean of t(1 − t) is a sixth
        return changes(level.on(_bowed(mesh, bows))) / factor

    total = np.zeros((3, len(frames)))
    if departures:
        edges = np.union1d(mesh.boundary[mesh.crack_side[mesh.boundary] == 0], level.interfaces)
        polygon, points, layer, excess = np.sum(
            [deviation_on_edges(each, mesh, edges) for each in departures], axis=0
        )
        total += np.maximum(towards(polygon), towards(points)) + towards(layer)
        if any(isinstance(load, Traction) for load in level.load_case.surface_loads.values()):
            total += changes(_lengthened(level, excess))
    if is_unbalanced:
        rim = np.setdiff1d(mesh.edges[mesh.boundary], mesh.facet_sets["crack"])
        anchors = rim[(mesh.z[rim, None] * np.exp(2j * np.arange(3))).real.argmax(axis=0)]
        total += np.max([changes(pinned(unpinned(level), vertex)) for vertex in anchors.tolist()], axis=0)
    K, T, others = SAFETY * total
    marked = [
        TipResult(tip.frame.origin.real, tip.frame.origin.imag, Measure(0, 0), a=k)
        for k, tip in enumerate(base.tips)
    ]
    order = [int(tip.a) for tip in with_mirror_images(model, marked)]
    return Doubt(K[order], T[order], np.array([tip.scale for tip in base.tips])[order], float(others.max()))


def _changes(old: Reading, new: Reading) -> NDArray:
    pairs = list(zip(old.tips, new.tips, strict=True))
    K = np.array([change(a, b) for a, b in pairs])
    # One number can stand still by chance, so T is allowed as much as K.
    T = [
        max(abs((a.T or 0) - (b.T or 0)), dK / np.sqrt(np.pi * a.frame.straight_a))
        for (a, b), dK in zip(pairs, K, strict=True)
    ]
    forces = (
        1e-3 * np.linalg.norm(old.solution.load[:, :2], axis=1).sum()
    )  # a support may carry next to nothing
    others = max(
        _relative(old.openings, new.openings),
        _relative(old.reactions, new.reactions, forces),
        _relative({"work": old.work}, {"work": new.work}),
    )
    return np.array([K, T, np.full(len(K), others)])


def _relative(old: Mapping[str, Any], new: Mapping[str, Any], least: float = 0.0) -> float:
    largest = max([least, 1e-300, *(float(np.linalg.norm(value)) for value in old.values())])
    return max((float(np.linalg.norm(new[name] - old[name])) / largest for name in old), default=0.0)


def _lengthened(model: Model, excess: NDArray) -> Model:
    """With each traction greater by the mean excess on its edges. Pressures and stresses do not feel it."""
    loads = dict(model.load_case.surface_loads)
    for name, load in model.load_case.surface_loads.items():
        if isinstance(load, Traction):
            edges = model.mesh.facet_set(name)
            factor = 1 + np.average(excess[edges], weights=model.mesh.chords(edges).length)
            loads[name] = replace(load, value=partial(_scaled, load, factor))
    return replace(model, load_case=replace(model.load_case, surface_loads=loads))


def _scaled(load: Traction, factor: float, x: NDArray, y: NDArray) -> NDArray:
    return factor * sample(load.value, np.stack([x, y], axis=-1), "a traction", components=2, more=1)


def _bowed(mesh: TriangleMesh, bows: NDArray) -> TriangleMesh:
    shapes = mesh.edge_shapes.copy()
    shapes[:, 0] += bows
    curved = mesh.is_curved | (bows != 0)
    return replace(mesh, curved=mesh.edges[curved], curve_shapes=shapes[curved])

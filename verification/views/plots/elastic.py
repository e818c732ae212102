"""A linear elastic answer about one tip."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.fracture.domain import sample_domain
from fem.fracture.extrapolation import apparent_intensity, extrapolation_radii, separation
from fem.fracture.front import TipFrame
from fem.fracture.tip_values import has_own_J
from fem.integrals import j_integral, stress_intensity
from fem.problem import ModelError
from fem.solution import Solution
from meshes.geometry.curves import dot
from verification.inputs.systems import System
from verification.inputs.units import ENERGY_RATE, INTENSITY, LENGTH, STRESS
from verification.views.plots.canvas import (
    BLUE,
    GREY,
    INK,
    RED,
    Axes,
    chart,
    draw_lines,
    extent,
    look_at,
    tidy_ticks,
)
from verification.views.sampling import Fields, mirrored, sample, subtriangles

MOST_FACETS = 40_000
VIEW = 4  # the stress is shown out to this many crack lengths from the tip
DOMAINS = 8


def draw_rings(solution: Solution, frame: TipFrame, units: System, axes: Axes) -> None:
    mesh, (factor, unit) = solution.model.mesh, units.scale(frame.radius, LENGTH)
    z = factor * (mesh.along(np.arange(len(mesh.edges)), np.linspace(0, 1, 7))[0] - frame.origin)
    draw_lines(axes, z, GREY, 0.5)
    draw_lines(axes, z[np.r_[mesh.boundary, solution.model.interfaces]], INK, 1)
    draw_lines(axes, z[mesh.facet_set("crack")], RED, 1.8)
    look_at(axes, z[abs(z) < 1.01 * factor * frame.radius], 0.12)
    from_the_tip(
        axes, unit, f"Rings about the tip at {units.position(frame.origin.real, frame.origin.imag, 4)}"
    )


def from_the_tip(axes: Axes, unit: str, title: str) -> None:
    axes.set(xlabel=f"x from the tip ({unit})", ylabel=f"y from the tip ({unit})", title=title)
    tidy_ticks(axes)


def faceted(solution: Solution) -> tuple[Fields, NDArray]:
    """The fields, and flat triangles between their nodes."""
    n = int(np.clip(np.sqrt(MOST_FACETS / len(solution.model.mesh.triangles)), 1, 10))
    fields = sample(solution, n)
    first = fields.z.shape[1] * np.arange(len(fields.z))[:, None, None]
    return fields, (subtriangles(n) + first).reshape(-1, 3)


def off_the_tip(frame: TipFrame, offset: NDArray, stress: NDArray) -> float:
    """The stress at the tip is infinite, so colours stop at its level a little way off."""
    return float(np.quantile(stress[abs(abs(offset) / frame.radius - 0.3) < 0.15], 0.9))


def _nearly_largest(z: NDArray, facets: NDArray, stress: NDArray) -> float:
    """The stress that is exceeded on a hundredth of the facets' area, which leaves out singular points."""
    a, b, c = z[facets].T
    areas = abs(((b - a).conjugate() * (c - a)).imag)
    return float(np.quantile(stress[facets].max(axis=1), 0.99, weights=areas, method="inverted_cdf"))


def draw_stress(solution: Solution, frame: TipFrame, units: System, axes: Axes) -> None:
    """Von Mises stress on the deformed body, with its mirror images."""
    model, (fields, facets) = solution.model, faceted(solution)
    z, stress = fields.z.ravel(), fields.von_mises.ravel()
    reach = VIEW * frame.tip.a
    offset = z - frame.origin
    seen = np.maximum(abs(offset.real), abs(offset.imag)) < reach
    u = _without_drift(frame, z, fields.u.ravel(), seen)
    magnification = float(f"{0.06 * extent(z[seen]) / abs(u[seen]).max():.1g}") if u[seen].any() else 0
    # A tip near a beam's neutral axis has less stress about it than the beam's own edges.
    shown = facets[(abs(offset) < 1.5 * reach)[facets].any(axis=1)]  # the panel is wider than it is high
    top = max(off_the_tip(frame, offset, stress), _nearly_largest(z, shown, stress)) or 1.0
    scale, stress_unit = units.scale(top, STRESS)
    images = [image - frame.origin for image in mirrored(model, z + magnification * u)]
    near = np.concatenate(images)[abs(np.concatenate(mirrored(model, z)) - frame.origin) < reach]
    factor, unit = units.scale(near, LENGTH)
    for image in images:
        colours = axes.tripcolor(
            factor * image.real, factor * image.imag, scale * np.minimum(stress, 1.01 * top),
            triangles=facets, shading="gouraud", cmap="viridis", vmin=0, vmax=scale * top, rasterized=True,
        )  # fmt: skip
    look_at(axes, factor * near)
    axes.figure.colorbar(colours, ax=axes, extend="max", label=f"von Mises stress ({stress_unit})")
    from_the_tip(axes, unit, f"Stress; displacements × {magnification:g}" if magnification else "Stress")


def _without_drift(frame: TipFrame, z: NDArray, u: NDArray, seen: NDArray) -> NDArray:
    """Less the rigid motion of the part in view, as far as the lines of symmetry allow one."""
    lines = [along for _, along in frame.model.mirrors] or [frame.tip.direction] * frame.tip.half
    if frame.model.problem.plane == "axisymmetric":  # a ring can only slide along its axis
        return u if lines else u - 1j * u[seen].imag.mean()
    if lines:
        return u if len(lines) > 1 else u - lines[0] * dot(lines[0], u[seen].mean())
    arm, u = z - z[seen].mean(), u - u[seen].mean()
    return u - 1j * arm * dot(1j * arm, u)[seen].sum() / (abs(arm[seen]) ** 2).sum()


def draw_opening(solution: Solution, frame: TipFrame, units: System, axes: Axes, K: complex) -> None:
    """Along the straight part of the crack behind the tip."""
    whole = replace(frame, clearance=_straight_length(frame))
    r = whole.clearance * np.linspace(1e-3, 1 - 1e-9, 200) ** 2
    delta = separation(solution, whole, r)
    if frame.is_isotropic:
        near_tip = delta * K / apparent_intensity(solution, whole, r)
    else:  # δ = 8 √(r/2π) FK
        near_tip = 8 * np.sqrt(r / (2 * np.pi)) * complex(*frame.flexibility @ [K.real, K.imag])
    (factor, unit), (scale, opening_unit) = units.scale(r[-1], LENGTH), units.scale(abs(delta).max(), LENGTH)
    for part, name, colour in _modes(frame, "opening", "sliding"):
        axes.plot(factor * r, scale * part(delta), color=colour, label=name)
        axes.plot(factor * r, scale * part(near_tip), "--", color=colour, linewidth=1, label="from K alone")
    chart(axes, f"distance behind the tip ({unit})", f"δ ({opening_unit})", "Opening profile")


def _straight_length(frame: TipFrame) -> float:
    """How far the faces run back from the tip without a turn or a gap."""
    _, r_ends, _ = replace(frame, clearance=np.inf).faces
    reached = 0.0
    for near, far in sorted(np.sort(r_ends, axis=1).tolist()):
        if near <= reached * (1 + 1e-9):
            reached = max(reached, far)
    return reached


def draw_extrapolation(solution: Solution, frame: TipFrame, units: System, axes: Axes, K: complex) -> None:
    used = extrapolation_radii(frame)
    r = np.linspace(used[0] / 2, min(2 * used[-1], 0.95 * frame.clearance), 100)
    from_tip = np.r_[0, r]
    apparent = apparent_intensity(solution, frame, used)
    parabola = np.vander(from_tip / used[-1], 3) @ np.linalg.lstsq(np.vander(used / used[-1], 3), apparent)[0]
    factor, unit = units.scale(r[-1], LENGTH)
    # As fractions of |K|, so that both modes show their slopes on one axis.
    for part, name, colour in _modes(frame, "K_I", "K_II"):
        label = f"{name} → {units.show(float(part(parabola[0])), INTENSITY, abs(K), digits=6)}"
        axes.plot(
            factor * used, 100 * part(apparent - K) / abs(K), "o", color=colour, markersize=4, label=label
        )
        axes.plot(factor * from_tip, 100 * part(parabola - K) / abs(K), color=colour, linewidth=1)
    axes.axhline(0, color=INK, linewidth=0.8, linestyle=":", label="interaction integral")
    axes.set_xlim(left=0)
    chart(
        axes,
        f"distance behind the tip ({unit})",
        "apparent K less K (% of |K|)",
        "Displacement extrapolation",
    )


def draw_domains(solution: Solution, frame: TipFrame, units: System, axes: Axes, error_in_K: float) -> None:
    J = _J_within(solution, frame, frame.radius)
    found = []
    for outer in frame.radius * 0.5 ** np.arange(DOMAINS):
        try:
            found.append((outer, _J_within(solution, frame, outer)))
        except ModelError:  # this domain is within the innermost ring
            break
    radii, values = np.array(found).T
    factor, unit = units.scale(frame.radius, LENGTH)
    axes.axhspan(-2 * error_in_K, 2 * error_in_K, color=BLUE, alpha=0.12, linewidth=0, label="error bar of J")
    axes.semilogx(factor * radii, (values - J) / (abs(J) or 1), "o-", color=BLUE, label="each domain")
    axes.margins(y=0.3)
    chart(
        axes,
        f"outer radius of the domain ({unit})",
        "relative change in J",
        f"J = {units.show(J, ENERGY_RATE)}",
    )


def _J_within(solution: Solution, frame: TipFrame, outer: float) -> float:
    """In the plane and out of it. Across a table's kinks it comes from K, as the answer's J does."""
    J = 0.0
    for part in filter(None, (solution, solution.out_of_plane)):
        own = replace(frame, model=part.model)
        if part.model.is_idle or not own.modes:
            continue
        domain = sample_domain(part, own, (outer / 2, outer))
        if not has_own_J(domain):
            K = part.model.physics.split(np.array(stress_intensity(domain)))
            J += float(K @ own.flexibility @ K)
        else:
            J += j_integral(domain)
    return J


def _modes(frame: TipFrame, first: str, second: str) -> Sequence[tuple[Callable[[Any], Any], str, str]]:
    return [(np.real, first, BLUE), (np.imag, second, RED)][: 1 if frame.tip.half else 2]

"""The problem that a case file describes, for given values of its parameters."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fem.problem import Problem
from meshes.geometry.shapes import Geometry
from meshes.geometry.solids import Step
from meshes.io.contents import Contents
from meshes.io.read import cracked_mesh, load, naming
from meshes.plane.mesh import TriangleMesh
from verification.cases.case_file.flawed import check_flawed, flawed_extrusion, flawed_part, with_paths
from verification.cases.case_file.kinks import marks_of
from verification.cases.case_file.loads import load_of, place_of, support_of
from verification.cases.case_file.materials import materials_of
from verification.cases.case_file.schema import ON_TOP, CaseFile, beside
from verification.cases.case_file.scope import Scope
from verification.inputs.errors import InputError
from verification.inputs.parameters import Values
from verification.inputs.units import LENGTH


@dataclass(frozen=True, eq=False)
class MeshFile:
    """It is read once and travels with the case, as a worker may not see the file."""

    path: Path
    contents: Contents = field(repr=False)

    @classmethod
    def of(cls, file: CaseFile, folder: Path) -> "MeshFile | None":
        """Relative to the case file."""
        if file.geometry.solid is None and (file.geometry.outline is None) == (file.geometry.mesh is None):
            raise InputError("geometry needs either `outline` or `mesh`, or a `solid`")
        if file.geometry.mesh is None:
            return None
        path = beside(folder, file.geometry.mesh)
        return cls(path, load(path))


def build_problem(
    file: CaseFile, mesh: MeshFile | None, scope: Scope, values: Values, step: Step | None = None
) -> Problem:
    stated = str(file.plane or (mesh and mesh.contents.plane)).strip().lower()
    if scope.is_solid and stated == "axisymmetric":
        raise InputError("plane=3d extrudes a plane body; an axisymmetric one is a whole solid already")
    if file.flaw:
        check_flawed(file, values["plane"])
    extent = solid_thickness(file, mesh, scope) if scope.is_solid and not step else None
    body = flawed_part(file, step, scope) if step else _body(file, mesh, scope)
    if file.flaw and extent and isinstance(body, Geometry):
        body, extent = flawed_extrusion(file, body, extent, scope), None
    materials = materials_of(file, scope, {key: values[key] for key in values if key not in scope.variables})
    depth = None if values["plane"] == "axisymmetric" else thickness(file, mesh, scope)
    if depth is None and file.thickness is not None:
        raise InputError("an axisymmetric body has no `thickness`; a force on it is that on the whole ring")
    loads = [
        load_of(each, f"load {k}", scope, None if file.flaw else depth) for k, each in enumerate(file.load, 1)
    ]
    supports = [support_of(each, f"support {k}", scope) for k, each in enumerate(file.support, 1)]
    openings = {
        f"{name}_opening": scope.point(point, f"openings {name}") for name, point in file.openings.items()
    }
    problem = Problem(body, materials, loads, supports, values["plane"], openings, thickness=extent)
    problem = problem if scope.is_solid else with_paths(problem, depth or scope.units.length)
    return replace(problem, marks=marks) if (marks := marks_of(file, problem, scope)) else problem


def thickness(file: CaseFile, mesh: MeshFile | None, scope: Scope) -> float:
    """The file's, or its mesh's, or one unit of length.

    A point force in a file that gives no thickness is for one unit of it, whatever the mesh says.
    """
    if file.thickness is None and mesh and all(each.force is None for each in file.load):
        return (mesh.contents.thickness or 1) * scope.units.length
    value = scope.number(1 if file.thickness is None else file.thickness, LENGTH, "thickness")
    if value <= 0:
        raise InputError(f"thickness must be positive, not {file.thickness!r}")
    return value


def solid_thickness(file: CaseFile, mesh: MeshFile | None, scope: Scope) -> float:
    """K along a front depends on it, so none is assumed. Abaqus writes 1 where none was given."""
    if file.thickness is not None:
        return thickness(file, mesh, scope)
    if mesh and mesh.contents.thickness and mesh.contents.thickness != 1:
        return mesh.contents.thickness * scope.units.length
    given = "" if "thickness" in file.parameters else ", or give one such as 'thickness=10mm' beside plane=3d"
    raise InputError(f"a solid needs its thickness: the key `thickness` {ON_TOP}{given}")


def _body(file: CaseFile, mesh: MeshFile | None, scope: Scope) -> Geometry | TriangleMesh:
    geometry, imported = file.geometry, mesh is not None
    regions: list[Any] = []
    for k, region in enumerate(file.region, 1):
        if region.near is not None:
            raise InputError(f"region {k}: `near` goes with `solid`; give this region's `outline`")
        if (region.outline is None) == (region.set is None) or (region.set is not None and not imported):
            raise InputError(f"region {k} needs either `outline` or, with an imported mesh, `set`")
        regions.append(
            scope.path(region.outline, f"region {k} outline") if region.set is None else str(region.set)
        )
    cracks: list[Any] = [
        str(crack) if imported and isinstance(crack, str | int) else scope.points(crack, f"crack {k}")
        for k, crack in enumerate(geometry.cracks, 1)
    ]
    if mesh is None:
        if geometry.tips is not None:
            raise InputError(
                "geometry: `tips` goes with `mesh`; an outline's tips are the ends of its cracks"
            )
        holes = [scope.path(hole, f"hole {k}") for k, hole in enumerate(geometry.holes, 1)]
        return Geometry(scope.path(geometry.outline, "outline"), cracks, holes, regions)
    if geometry.holes:
        raise InputError("geometry: `holes` goes with `outline`; holes cannot be cut in an imported mesh")
    listed = (
        [] if geometry.tips is None else geometry.tips if isinstance(geometry.tips, list) else [geometry.tips]
    )
    tips = [place_of(tip, f"tip {k}", scope) for k, tip in enumerate(listed, 1)]
    with naming(mesh.path):
        return cracked_mesh(
            mesh.contents,
            scale=scope.units.length,
            cracks=cracks,
            tips=tips,
            regions=regions,
            in_use=_sets_named(file),
        )


def _sets_named(file: CaseFile) -> list[str]:
    """The names of the sets that the loads and supports act on."""
    actions: list[Any] = [*file.load, *file.support]
    places = [place for action in actions for place in (action.on, action.at)]
    items = [item for place in places for item in (place if isinstance(place, list) else [place])]
    return [item for item in items if isinstance(item, str)]

"""Three ways from nothing to f of `sent` at a/W = 0.5: half model, W = 1, length 6, unit traction.

Each meshes, solves and takes J by a domain integral, and keeps nothing between calls but reference-element
tables. f does not depend on the elastic constants, so all use E = 1 and ν = 0.
"""

import numpy as np
import skfem
from skfem.helpers import ddot, sym_grad

from fem import Material, Problem, Symmetry, Traction
from fem.analysis.linear import solve_linear
from fem.assembly.constraints import add_pins
from fem.fracture.plane_domain import sample_domain
from fem.fracture.tip import tip_frames
from fem.integrals import j_integral
from fem.preprocess.plane import prepare_plane
from meshes import Geometry, rectangle
from meshes.plane.refinement import grade_mesh
from meshes.plane.sizing import Sizing

TIP = 0.5


def cracktip(order: int, rings: int, ratio: float = 0.25, sectors: int = 6, growth: float = 1.0) -> float:
    body = Geometry(rectangle(0, 0, 1, 3), [[(0, 0), (TIP, 0)]])
    problem = Problem(
        body, [Material(1, 0)], [Traction([(0, 3), (1, 3)], (0, 1))], [Symmetry([(0, 0), (1, 0)])]
    )
    model = add_pins(prepare_plane(problem, Sizing(sectors, growth, slenderness=2)))
    model = model.on(grade_mesh(model.mesh, {model.mesh.tips[0].vertex: rings}, ratio))
    (frame,) = tip_frames(model)
    return j_integral(sample_domain(solve_linear(model, order), frame)) ** 0.5


def ngsolve(order: int, levels: int, factor: float = 0.2, sectors: int = 3, fan: float = 0.2) -> float:
    """Its defaults, with order 7 and 6 levels, are the cheapest found that reach 1e-6."""
    import ngsolve as ng
    from netgen.geom2d import SplineGeometry

    ng.SetNumThreads(1)
    ng.ngsglobals.msg_level = 0
    shape = SplineGeometry()
    corners = [(0, 0), (TIP - fan, 0), (TIP, 0), (TIP + fan, 0), (1, 0), (1, 3), (0, 3)]
    names = ["free", "free", "ligament", "ligament", "free", "end", "free"]
    points = [shape.AppendPoint(x, y, hpref=int(x == TIP)) for x, y in corners]
    for start, end, name in zip(points, points[1:] + points[:1], names, strict=True):
        shape.Append(["line", start, end], bc=name)
    for z in TIP + fan * np.exp(1j * np.pi * np.arange(1, sectors) / sectors):
        shape.Append(["line", points[2], shape.AppendPoint(z.real, z.imag)], leftdomain=1, rightdomain=1)
    mesh = ng.Mesh(shape.GenerateMesh(maxh=1, grading=0.9))
    mesh.RefineHP(levels, factor)
    z = np.array([complex(*vertex.point) for vertex in mesh.vertices])

    space = ng.VectorH1(mesh, order=order, dirichlety="ligament")
    free = space.FreeDofs(True)
    free.Clear(int(abs(z - 1).argmin()))
    u, v = space.TnT()
    energy = ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(v))) * ng.dx
    stiffness = ng.BilinearForm(energy, condense=True, symmetric=True).Assemble()
    load, solution = ng.LinearForm(v[1] * ng.ds("end")).Assemble(), ng.GridFunction(space)
    solution.vec.data = stiffness.mat.Inverse(free, inverse="sparsecholesky") * load.vec
    solution.vec.data += stiffness.harmonic_extension * solution.vec

    q = ng.GridFunction(ng.H1(mesh, order=1))
    q.vec.FV().NumPy()[:] = np.clip((1.1 * fan - abs(z - TIP)) / (0.2 * fan), 0, 1)
    grad_u, grad_q = ng.Grad(solution), ng.Grad(q)
    stress = ng.Sym(grad_u)
    flux = stress * grad_q * grad_u[:, 0] - ng.InnerProduct(stress, grad_u) / 2 * grad_q[0]
    return (2 * ng.Integrate(flux.Compile(), mesh, order=2 * order)) ** 0.5


def quarter_point(cells: int) -> float:
    """Plain scikit-fem: P2 on an even grid of `cells` across, with quarter points at the tip."""
    mesh = skfem.MeshTri2.from_mesh(
        skfem.MeshTri.init_tensor(np.linspace(0, 1, cells + 1), np.linspace(0, 3, 3 * cells + 1))
    )
    nodes = mesh.doflocs.copy()
    tip = np.hypot(nodes[0] - TIP, nodes[1]).argmin()
    middles = mesh.dofs.facet_dofs[0, (mesh.facets == tip).any(axis=0)]
    nodes[:, middles] = (nodes[:, middles] + nodes[:, [tip]]) / 2
    basis = skfem.Basis(skfem.MeshTri2(nodes, mesh.t), skfem.ElementVector(skfem.ElementTriP2()))

    stiffness = skfem.BilinearForm(lambda u, v, w: ddot(sym_grad(u), sym_grad(v))).assemble(basis)
    end = skfem.FacetBasis(mesh, basis.elem, facets=mesh.facets_satisfying(lambda x: x[1] == 3))
    load = skfem.LinearForm(lambda v, w: v[1]).assemble(end)
    ligament = 2 * np.flatnonzero((nodes[1] == 0) & (nodes[0] >= TIP)) + 1
    u = skfem.solve(*skfem.condense(stiffness, load, D=np.append(ligament, 0)))

    @skfem.Functional
    def flux(w):
        stress, grad_u, grad_q = sym_grad(w.u), w.u.grad, w.q.grad
        return (
            np.einsum("ij...,i...,j...", stress, grad_u[:, 0], grad_q) - ddot(stress, grad_u) / 2 * grad_q[0]
        )

    linear = basis.with_element(skfem.ElementTriP1())
    x, y = nodes[:, : linear.N]
    q = np.clip((0.45 - np.hypot(x - TIP, y)) / 0.15, 0, 1)
    return (2 * flux.assemble(basis, u=basis.interpolate(u), q=linear.interpolate(q))) ** 0.5

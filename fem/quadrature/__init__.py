"""Quadrature for the functions of position that users give: loads, temperatures and material properties.

Such a function may have kinks, steps, narrow patches or boundary layers. A Gauss rule can miss a narrow
feature at every order, so that a wrong K converges with a small error bar. Features are therefore searched
for, and not only sampled. The rest of the solver sees this through `load_quadrature`.

Both dimensions list the functions with `load_functions`, and call them with the interval arithmetic of
`intervals`. The result is an `enclosure` on part of a cell: samples, and a bound on the *remainder*, which is
what a polynomial through them may miss. Parts with a large remainder are bisected. The remainder of a smooth
function then vanishes, that of a kink halves, and that of a step, a peak or a layer keeps its height.

In the plane, cells and points are cheap, so the mesh and the rules follow the features:

1. `bisection` finds patches and peaks, and `mesh_adaptation` refines the mesh down to their widths.
2. `panels` splits the Gauss rule of an edge at each kink and step.
3. `thin_layers` integrates a triangle that a layer crosses as an iterated integral, with panels both ways.
4. `plane_rules` picks each triangle's rule. Other kinks get a composite rule, whose error is measured.

In a solid, a finer mesh or a shape function at each of millions of points would cost too much:

1. `duffy` maps a unit cube to each cell, and a unit square to each face.
2. `subdivision` bisects the cube into `boxes`, only across the axes along which the load is not smooth. A
   layer then takes a few boxes, where the plane's bisection of simplices would take a number that grows as
   the inverse square of its thickness.
3. `solid_rules` replaces the load by its L² projection on to polynomials, which one Gauss rule integrates.
"""

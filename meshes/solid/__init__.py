"""Meshes solids and their flaws with graded, curved tetrahedra, prisms and hexahedra."""

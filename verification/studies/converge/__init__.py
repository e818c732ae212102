"""Mesh-convergence studies: one case on a family of meshes, read by several methods."""

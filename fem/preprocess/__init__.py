"""Meshes a problem, and finds the facets and vertices that each load and support acts on."""

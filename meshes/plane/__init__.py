"""Meshes plane bodies with curved triangles, and finds, cuts and refines the cracks of such meshes."""

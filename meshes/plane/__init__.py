"""Plane bodies: a geometry in, a cracked mesh of curved triangles out."""

"""Abaqus input files.

`lexer` splits a deck into keyword blocks, `deck` sorts those into parts and instances, `model` numbers all
instances as one, and `contents` hands on the mesh.
"""

from meshes.io.abaqus.contents import read_abaqus

__all__ = ["read_abaqus"]

"""Abaqus input files.

`lexer` gives keyword blocks, `deck` sorts them into scopes, `model` numbers all instances as one, and
`contents` hands on the mesh.
"""

from meshes.io.abaqus.contents import read_abaqus

__all__ = ["read_abaqus"]

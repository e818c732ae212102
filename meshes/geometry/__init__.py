"""Cracked bodies as their users describe them, before they are meshed."""

from meshes.geometry.shapes import Computed

__all__ = ["Computed"]

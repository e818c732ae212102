"""Runs a reader in a process of its own, for longer if the file is large."""

from collections.abc import Callable

from meshes import isolation
from meshes.io.contents import Contents
from meshes.io.mesh_builder import Damaged

SECONDS, BYTES_A_SECOND = 8, 5_000_000  # of processor time: for any file, and more for a large one


def isolated(reader: Callable[[bytes], Contents], data: bytes) -> Contents:
    seconds = SECONDS + len(data) // BYTES_A_SECOND
    return isolation.isolated(reader, data, seconds, Damaged, "the library that reads it")

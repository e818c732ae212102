"""Loads gmsh, and lends out its one global model without disturbing the host program."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from meshes.host import MesherUnavailable, preserve_settings, temporary_environment

DEBIAN_PACKAGES = "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libfontconfig1 libgomp1"
FEDORA_PACKAGES = "mesa-libGLU libXcursor libXft libXinerama libXrender fontconfig libgomp"
_gmsh_lock = threading.Lock()


def load_gmsh() -> tuple[ModuleType, ModuleType]:
    """Import gmsh and pygmsh, or raise an error that says what to install."""
    try:
        import gmsh
        import pygmsh
    except (ImportError, OSError) as error:
        raise MesherUnavailable(
            f"the mesher gmsh does not load ({error}). On Debian or Ubuntu run: apt-get install "
            f"{DEBIAN_PACKAGES}. On Fedora: dnf install {FEDORA_PACKAGES}. On Linux for ARM, which has no "
            "gmsh wheel: apt-get install python3-gmsh, then pip install --no-deps pygmsh. "
            "`cracktip handbook` works without them."
        ) from None
    return gmsh, pygmsh


@contextmanager
def session(options: Mapping[str, float], kernel: str = "geo") -> Iterator[Any]:
    """Start gmsh with these options, and yield an empty pygmsh geometry of the kernel "geo" or "occ".

    pygmsh's own context would replace the Ctrl-C handler, fail in threads and read the user's .gmshrc.
    """
    gmsh, pygmsh = load_gmsh()
    with _gmsh_lock, preserve_settings():
        if gmsh.isInitialized():
            raise MesherUnavailable("gmsh is already in use in this process; call gmsh.finalize() first")
        # gmsh starts PETSc, which would reset the handlers of SIGPIPE, SIGTERM and others.
        with temporary_environment(PETSC_OPTIONS="-no_signal_handler"):
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
        try:
            for name, value in options.items():
                gmsh.option.setNumber(name, value)
            yield getattr(pygmsh, kernel).Geometry()
        finally:
            gmsh.finalize()

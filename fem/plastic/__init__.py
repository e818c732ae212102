"""J2 deformation plasticity: J, openings and the limit load of a hardening body."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fem.materials.hardening import Hardening

if TYPE_CHECKING:
    from fem.analysis.limit_load import limit_load_factor
    from fem.analysis.plastic_adaptivity import solve

__all__ = ["Hardening", "limit_load_factor", "solve"]

# Describing a material should not cost the import of scikit-fem and SciPy.
_HOME = {"solve": "plastic_adaptivity", "limit_load_factor": "limit_load"}


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"fem.analysis.{_HOME[name]}"), name)

"""What a method returns, and how it declines."""

from dataclasses import dataclass

import numpy as np

from fem.fracture.front import TipFrame


class NotApplicable(Exception):
    """The method's assumptions fail at this tip or on this mesh. The message says which."""


@dataclass(frozen=True)
class TipValue:
    J: float
    K: complex | None = None  # K_I + iK_II, from a method that separates the modes
    K_III: float | None = None  # likewise, where a load or support is out of the plane

    @classmethod
    def from_K(cls, K: complex, frame: TipFrame) -> "TipValue":
        modes = np.array([K.real, K.imag])[: len(frame.flexibility)]
        return cls(float(modes @ frame.flexibility @ modes), complex(K))


def require_classical(frame: TipFrame) -> None:
    """For the methods that know only the plane isotropic field of a straight crack."""
    if beyond := frame.model.beyond_classical:
        raise NotApplicable(f"it does not allow for {' or '.join(beyond)}")


def faces_are_loaded(frame: TipFrame, within: float) -> bool:
    edges, r_ends, _ = frame.faces
    return bool(np.isin(edges[r_ends.min(axis=1) < within], frame.model.loaded_facets).any())

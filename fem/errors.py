"""Why a problem gets no answer."""

NOTHING_LOADS = "nothing loads the body: every load and prescribed displacement is zero"


class ModelError(ValueError):
    """A problem that cannot be solved as it is stated. The message names the cause."""


class SolveFailed(RuntimeError):
    """A sound problem for which the solver found no answer. The message says where it stopped."""

"""How finely to integrate a given field that has kinks or steps, and the error that is then left."""

import math
from dataclasses import replace

from fem.analysis.engines import Engine
from fem.analysis.mesh_sequences import with_rings
from fem.analysis.postprocess import SAFETY, Values, read
from fem.analysis.singularities import strengths
from fem.fracture.tip import TipFrame
from fem.fracture.tip_values import change
from fem.model import Model
from fem.quadrature.plane_rules import FEWEST_POINTS, count_inexact_cells

ORDER, RINGS = 5, 3  # of the first look
RATE = 2.4  # the error of a composite rule falls as this power of its splits
MARGIN = 1.5
MOST_SPLITS = 32


def with_enough_splits(model: Model, frames: list[TipFrame], tol: float, engine: Engine) -> Model:
    if not (count := _rough_count(model)):
        return model
    level = with_rings(model, strengths(model), RINGS)
    first = read(engine.solve(level, ORDER), frames)
    others = by_other_rules(level, ORDER, frames, engine)  # none, if the rings have resolved the field
    pairs = (pair for values in others for pair in zip(values.tips, first.tips, strict=True))
    bar = SAFETY * max((change(other, tip) / tip.scale for other, tip in pairs), default=0.0)
    needed = math.ceil(model.splits * (MARGIN * bar / tol) ** (1 / RATE))
    affordable = min(math.isqrt(engine.most_points // (FEWEST_POINTS**2 * count)), MOST_SPLITS)
    return replace(model, splits=max(min(needed, affordable), model.splits))


def by_other_rules(model: Model, order: int, frames: list[TipFrame], engine: Engine) -> list[Values]:
    """The answers with other composite rules, if the model needs any. They show the error of its own."""
    others = (replace(model, splits=model.splits + more) for more in (-2, -1, 1) if _rough_count(model))
    return [read(engine.solve(other, order), frames).values for other in others]


def _rough_count(model: Model) -> int:
    return sum(count_inexact_cells(part) for part in model.parts if not part.is_unloaded)

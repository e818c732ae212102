"""Relates a tip of the whole body to the meshed tip of which it is a mirror image."""

from dataclasses import replace

from fem.fracture.symmetry import TipImage, tip_images
from fem.fracture.tip import TipFrame, tip_frames
from fem.results import TipResult
from verification.studies.solve.answer import Answer


def image_at(tip: TipResult, frames: list[TipFrame]) -> TipImage:
    """Return the image, among those of the meshed tips, that lies at this tip of the whole body."""
    images = tip_images(frames[0].model, [frame.origin for frame in frames])
    return min(images, key=lambda image: abs(image.position - complex(tip.x, tip.y)))


def by_extrapolation(answer: Answer) -> Answer:
    """Return the answer with K_I and K_II, and all that follows from them, by displacement extrapolation."""
    frames = tip_frames(answer.result.solution.model)

    def extrapolated(tip: TipResult) -> TipResult:
        if tip.K_extrapolated is None or tip.K_I is None or tip.K_II is None:
            return tip
        K, image = tip.K_extrapolated, image_at(tip, frames)

        def in_plane_J(K_I: float, K_II: float) -> float:
            modes = [K_I, image.signs[1] * K_II]
            return float(modes @ frames[image.index].flexibility @ modes)

        J = tip.J + in_plane_J(K.real, K.imag) - in_plane_J(tip.K_I.value, tip.K_II.value)
        return replace(tip, J=J, K_I=replace(tip.K_I, value=K.real), K_II=replace(tip.K_II, value=K.imag))

    return replace(answer, result=replace(answer.result, tips=tuple(map(extrapolated, answer.tips))))

"""Relates a tip of the whole body to the meshed tip of which it is a mirror image."""

from dataclasses import dataclass, replace

from fem.fracture.front import TipFrame, tip_frames
from fem.preprocess.symmetry import reverses_shear
from fem.results import TipResult
from verification.studies.solve.answer import Answer


@dataclass(frozen=True)
class MirrorImage:
    """An image of a meshed tip. A mirror turns the tip's frame over, so shear modes may change sign."""

    frame: TipFrame  # of the meshed tip
    position: complex
    K_II_sign: int = 1
    K_III_sign: int = 1


def image_at(tip: TipResult, frames: list[TipFrame]) -> MirrorImage:
    """Return the image, among those of the meshed tips, that lies at this tip of the whole body."""
    model = frames[0].model
    images = [MirrorImage(frame, frame.origin) for frame in frames]
    for origin, along in model.mirrors:
        K_III_sign = 1 if reverses_shear(model, (origin, along)) else -1
        for image in list(images):
            position = origin + along**2 * (image.position - origin).conjugate()
            images.append(MirrorImage(image.frame, position, -image.K_II_sign, K_III_sign * image.K_III_sign))
    # A tip on a line of symmetry coincides with its image. The tip itself comes first, and wins the tie.
    roundoff, z = 100 * model.mesh.tolerance, complex(tip.x, tip.y)
    return min(images, key=lambda image: max(abs(image.position - z), roundoff))


def by_extrapolation(answer: Answer) -> Answer:
    """Return the answer with K_I and K_II, and all that follows from them, by displacement extrapolation."""
    frames = tip_frames(answer.result.solution.model)

    def extrapolated(tip: TipResult) -> TipResult:
        if tip.K_extrapolated is None or tip.K_I is None or tip.K_II is None:
            return tip
        K, image = tip.K_extrapolated, image_at(tip, frames)

        def in_plane_J(K_I: float, K_II: float) -> float:
            modes = [K_I, image.K_II_sign * K_II]
            return float(modes @ image.frame.flexibility @ modes)

        J = tip.J + in_plane_J(K.real, K.imag) - in_plane_J(tip.K_I.value, tip.K_II.value)
        return replace(tip, J=J, K_I=replace(tip.K_I, value=K.real), K_II=replace(tip.K_II, value=K.imag))

    return replace(answer, result=replace(answer.result, tips=tuple(map(extrapolated, answer.tips))))

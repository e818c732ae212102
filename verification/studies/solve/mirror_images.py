"""A tip of the whole body, as the mirror image of one that is meshed."""

from dataclasses import dataclass

from fem.fracture.front import TipFrame
from fem.preprocess.symmetry import reverses_shear
from fem.results import TipResult


@dataclass(frozen=True)
class Image:
    """A mirror turns a tip's frame over, so the shear modes may have the opposite sign."""

    frame: TipFrame
    at: complex
    K_II_sign: int = 1
    K_III_sign: int = 1


def image_at(tip: TipResult, frames: list[TipFrame]) -> Image:
    model, images = frames[0].model, [Image(frame, frame.origin) for frame in frames]
    for origin, along in model.mirrors:
        sign = 1 if reverses_shear(model, (origin, along)) else -1
        images += [
            Image(
                each.frame,
                origin + along**2 * (each.at - origin).conjugate(),
                -each.K_II_sign,
                sign * each.K_III_sign,
            )
            for each in images
        ]
    # Of a tip on a line of symmetry and its image, which coincide, the tip itself comes first.
    blur, z = 100 * model.mesh.tolerance, complex(tip.x, tip.y)
    return min(images, key=lambda image: max(abs(image.at - z), blur))

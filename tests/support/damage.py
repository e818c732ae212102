"""Seeded damage to a file, and the check that it is either refused or shown."""

from writers import face_shapes

from meshes import GeometryError
from meshes.io.formats import read_contents
from meshes.io.read import cracked_mesh

HARMS = ("cut", "shuffled", "dropped", "doubled", "flipped")


def damaged(data, harm, rng):
    lines = data.splitlines(keepends=True)
    k = rng.randrange(len(lines))
    if harm == "cut":
        return data[: rng.randrange(len(data))]
    if harm == "flipped":
        flipped = bytearray(data)
        for _ in range(rng.randint(1, 3)):
            flipped[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        return bytes(flipped)
    some = lines[k : k + rng.choice([1, 1, 2, 8])]
    new = {"shuffled": rng.sample(some, len(some)), "dropped": [], "doubled": some * 2}[harm]
    return b"".join(lines[:k] + new + lines[k + len(some) :])


def outcome(path, sound):
    """It is "moved" if only coordinates differ, which nothing can tell, and must never be "silent"."""
    try:
        contents = read_contents(path)
        if face_shapes(contents.points, contents.faces) == face_shapes(sound.points, sound.faces):
            return "same"
        if contents.warnings != sound.warnings:
            return "shown"
        cracked_mesh(contents)
    except GeometryError as error:
        assert str(error).isprintable() and len(str(error)) < 400, error
        return "refused"
    is_whole = [nodes.tolist() for _, nodes in contents.faces] == [nodes.tolist() for _, nodes in sound.faces]
    return "moved" if is_whole else "shown" if contents.import_log != sound.import_log else "silent"

"""Reads a user's text file."""

from pathlib import Path

from meshes.io.encoding import decode
from verification.inputs.errors import InputError

MAX_BYTES = 5_000_000


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 1_000_000} MB")
    return data


def read_text(path: Path) -> str:
    text = decode(read_bytes(path))
    if text is None:
        raise InputError(f"{path} is not a text file, or is cut short; save it as UTF-8")
    return text

"""A cursor over a file that mixes lines of words with runs of numbers, in text or in binary."""

import re

import numpy as np
from numpy.typing import NDArray

from meshes.io.builder import DamagedFile
from meshes.io.encoding import decode

BLANKS = re.compile(rb"\s*")


def as_utf8(data: bytes) -> bytes:
    """Return a text file in UTF-8 with plain blanks and line ends, or a binary file as it is."""
    text = decode(data)
    return data if text is None else text.replace("\xa0", " ").encode()


def parse_numbers(words: list[bytes], number: type) -> NDArray:
    """Convert words to an array of `int` or of `float`."""
    try:
        return np.array(list(map(number, words)), dtype=number)
    except ValueError as error:
        word = str(error).rpartition(": b")[2][:30]
        raise DamagedFile(
            f"{word} stands where {'a' if number is float else 'a whole'} number should"
        ) from None


class Stream:
    """Reads through `data` from `position`, and raises `DamagedFile` if they end too soon."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0
        self.is_binary, self.byte_order = False, "<"

    def rest_of_line(self) -> bytes:
        start, end = self.position, self.data.find(b"\n", self.position)
        self.position = len(self.data) if end < 0 else end + 1
        return self.data[start : self.position].strip()

    def line(self) -> bytes:
        """Read the next line that is not blank. It is empty at the end of the file."""
        blanks = BLANKS.match(self.data, self.position)
        self.position = blanks.end() if blanks else self.position
        return self.rest_of_line()

    def peek(self) -> bytes:
        """Return what `line` would, without moving on."""
        position, line = self.position, self.line()
        self.position = position
        return line

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self.data) - self.position:
            raise DamagedFile("it ends before its counts are met")
        self.position += size
        return self.data[self.position - size : self.position]

    def words(self, count: int) -> list[bytes]:
        """Read `count` words, over any number of lines."""
        size = 24 * count + 32
        while 0 <= count <= len(self.data):
            window = self.data[self.position : self.position + size]
            words = window.split(None, count)
            if len(words) > count or (len(words) == count and len(window) < size):
                self.position += len(window) - sum(map(len, words[count:]))
                return words[:count]
            if len(window) < size:
                break
            size *= 4
        raise DamagedFile("it ends before its counts are met")

    def numbers(self, count: int, code: str) -> NDArray:
        """Read integers or reals. `code` is the NumPy type, such as "i4", that a binary file stores."""
        dtype = np.dtype(self.byte_order + code)
        number = float if dtype.kind == "f" else int
        if not self.is_binary:
            return parse_numbers(self.words(count), number)
        return np.frombuffer(self.take(count * dtype.itemsize), dtype).astype(number)

    def integers(self, count: int, code: str = "i4") -> list[int]:
        return self.numbers(count, code).tolist()

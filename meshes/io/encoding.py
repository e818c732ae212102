"""Turns the bytes of a user's file into text.

chardet names the encoding. charset-normalizer was tried too: it reads "µm" in Windows-1252, and even "MPa√m"
in UTF-8, as Chinese or Japanese.
"""

import re

import chardet

UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
ENCODINGS = (*UNICODE, "cp1252", "latin-1", "cp932", "gb18030")
# Our files are nearly all ASCII. Long runs of it would outweigh the few characters that show the encoding.
ASCII_RUN = re.compile(rb"([\s!-~]{2})[\s!-~]+([\s!-~]{2})")


def decode(data: bytes) -> str | None:
    """Return the text, with newlines for line ends, or None if the data are not text."""
    data = data.removesuffix(b"\x1a")  # DOS's end of file
    encoding = chardet.detect(ASCII_RUN.sub(rb"\1\2", data), include_encodings=ENCODINGS)["encoding"]
    if encoding is None:
        return None
    try:
        text = data.decode(encoding)
    except UnicodeError:
        return None
    return None if "\0" in text else text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def decode_name(data: bytes) -> str:
    """Decode a name inside a binary file, where it is padded with blanks or ends at a zero byte."""
    name = data.partition(b"\0")[0]
    return (decode(name) or name.decode("latin-1")).strip()

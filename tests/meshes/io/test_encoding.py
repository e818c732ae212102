"""Text in any code page. The expected text is the text that was encoded."""

import random

import pytest

from meshes.io.encoding import decode, decode_name

WORDS = {
    "cp932": ["き裂のある板", "亀裂", "上", "表面", "荷重 ソース", "応力拡大係数", "上端", "ΔK (MPa√m)"],
    "gbk": ["带裂纹的平板", "裂纹", "上", "顶部", "应力强度因子，单位", "韧带"],
    "cp1252": [
        "éprouvette fissurée",
        "Größe",
        "a [µm];T [°C]",
        "N/mm²",
        "20 °C, 5 µm",
        "“Lésion” – côté",
        "arête",
        "Maß",
    ],
}


@pytest.mark.parametrize(("page", "word"), [(page, word) for page, words in WORDS.items() for word in words])
def test_the_code_page_is_recognised(page, word):
    text = f"** {word}\n1, 2.5, 0\n"
    assert decode(text.replace("\n", "\r\n").encode(page)) == text
    assert decode_name(word.encode(page) + b"  \0junk") == word


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode(encoding):
    text = "# 裂 é MPa√m\nE = 200000\nnu = 0.3\n"
    assert decode(text.encode(encoding)) == text


def test_no_comment_changes_the_numbers():
    rng = random.Random(1)
    for _ in range(300):
        comment = bytes(rng.choices(range(0x40, 0x100), k=rng.randint(1, 12)))
        line = decode(b"# " + comment + b"\n1, 2.5," + comment + b",3\n").split("\n")[1]
        assert line.startswith("1, 2.5,") and line.endswith(",3")


@pytest.mark.parametrize("data", [b"PK\3\4\0\0abc", bytes(range(1, 256)) * 3, "cut".encode("utf-16")[:-1]])
def test_what_is_not_text(data):
    assert decode(data) is None

import pytest

from verification.views.document import Document, Section, Table
from verification.views.renderers.terminal import as_text

HEADERS = ["case", "domain integral", "extrapolation", "verdict"]
ROWS = [
    ["beam h2=5 mm, E1=2.1 GPa, M2=20 N·m", "0.312996458 ± 5.9e-08", "4.44755e-06", "outside, known"],
    ["[red]sent", "124.2538696 ± 7.0e-06", "", "agrees"],
]


def printed(width, grouped):
    return as_text(Document("", "", [Section("", [Table(HEADERS, ROWS, grouped=grouped)])], [], []), width)


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("width", [20, 45, 60, 80, 200])
def test_no_word_or_number_is_broken_or_lost(width, grouped):
    text = printed(width, grouped)
    words = {word.rstrip(":") for word in text.split() if "─" not in word}
    assert words | {"case"} == set(" ".join(cell for row in [HEADERS, *ROWS] for cell in row).split())
    assert all(whole in text for whole in ("0.312996458 ± 5.9e-08", "124.2538696 ± 7.0e-06", "E1=2.1 GPa"))


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("width", [40, 45, 60, 80])
def test_a_table_fits_the_screen(width, grouped):
    assert max(map(len, printed(width, grouped).splitlines())) <= width


def test_a_table_that_is_split_repeats_the_name_of_each_row():
    headers = ["tip", "quantity", "finite elements", "off by"]
    rows = [["(0.9, 0) in", "J", "0.009288031 ± 0.000000011", "+0.67%"], ["", "K_I", "17.631582", "+0.34%"]]
    text = as_text(Document("", "", [Section("", [Table(headers, rows, grouped=True)])], [], []), 36)
    lines = [line.split() for line in text.splitlines()]
    assert ["J", "+0.67%"] in lines and ["K_I", "+0.34%"] in lines

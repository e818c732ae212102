"""Tables as people save them. No test here solves anything."""

import random
import re
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook
from pint import Quantity

from verification import InputError
from verification.cases import find_case
from verification.inputs.table_files import read_table
from verification.studies.audit.columns import Choice, vocabulary
from verification.studies.audit.table import read_audited_table

CT = find_case("ct")
NAMES = [parameter.name for parameter in CT.parameters]
PAIRS = [(0.1, 0.282), (0.5, 1.25)]
KSI_ROOT_INCH = 1.098843e6  # Pa√m, NIST SP 811


def read(given, sheet=None, columns=None):
    x, value = Choice("parameter", NAMES, None, "a/W"), Choice("quantity", ["f", "F", "J", "K_I"], None, "f")
    return read_audited_table(read_table(given, vocabulary(x, value), sheet), CT, {}, x, value, columns, str)


def entries(given, sheet=None):
    return list(read(given, sheet).entries.items())


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    def write(rows, formats=(), edit=lambda xml: xml):
        book = Workbook()
        for row in rows:
            book.active.append(row)
        for cell, style in dict(formats).items():
            book.active[cell].number_format = style
        book.create_sheet("Notes").append(["nothing to see"])
        book.save(plain := tmp_path / "plain.xlsx")
        with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path := tmp_path / "book.xlsx", "w", 8) as new:
            for name in old.namelist():
                new.writestr(name, edit(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
        return path

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "0.1,0.282\n0.5,1.250",
        "A/W,F\r\n\r\n0.1,0.282\r\n,\r\n0.5,1.250\r\n",
        "Maße, Tabelle 3;\n\na/W;f(a/W)\n0,1;0,282\n0,5;1,250\n",
        "Table 2.4, 1995\nx\tY\n10%\t2.82E-1\n50 %\t1.25\nSource: a handbook",
        'sep=,\n"f","a/W"\n"0,282","0,1"\n"1,250","0,5"',
        "# comment\n  0.1   0.282\n  0.5   1.25",
        "| a/W | f |\n|---|--:|\n| 0.1 | 0.282 |\n| 0.5 | 1.25 |",
        "# a table\n0.1 0.282\n0.5 1.25",
        "# f a/W\n0.282 0.1\n1.25 0.5",
        "Shape factor f,Relative crack length a/W\n0.282,0.1\n1.25,0.5",
        "x = a/W,f,f_error,f_handbook\n0.1,0.282,0,1\n0.5,1.25,0,1",
        "f,a_W\n0.282,0.1\n1.25,0.5",
        "a/W,f_Tada\n0.1,0.282\n0.5,1.25",
        "x;f\n0.1;0.282\n0.5;1.250",
        "source,a/W,F,f\nTada,0.1,1.0,0.282\nTada,0.5,1.2,1.25\nTotal,0.6,2.2,1.532",
    ],
)
def test_tables_are_read_as_people_save_them(table, text, encoding):
    assert entries(table(text, encoding)) == [(0.1, 0.282), (0.5, 1.25)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,f\n0,1,0,282", "decimal marks"),
        ("0,1,0,282", "decimal marks"),
        ("x;f\n0,1;0,282\n0,9;1.250", "line 3: 1.250 is ambiguous"),
        ("a (mm);f\n20;7.276\n25;9.659", "7.276 is ambiguous: in column 2, 'f', it may be 7276 or 7.276"),
        ("a (mm)\tK (psi√in)\n20\t7,276", "7,276 is ambiguous"),
        ("W/a,f\n2,1.25", "column 1, 'W/a', has a heading that is not known. Its columns are 1 'W/a', 2 'f'"),
        ("1 - a/W,f\n0.2,1.25", "is not known"),
        ("a/W,log f\n0.2,1.25", "is not known"),
        ("a/W,normalised K\n0.2,1.25", "is not known"),
        ("a/W,ΔK (MPa√m)\n0.2,1.25", "is not known"),
        ("half crack length a (mm),f\n20,1.25", "is not known"),
        ("No.,f\n1,1.25", "is not known"),
        ("a (mm),K\n20,12.5", "column 2, 'K', has no unit, and is ambiguous.*'12.5 MPa√m' or '12.5 Pa√m'"),
        ("x,low,high\n0.1,0.2,0.3", "3 columns names both"),
        ("x,f,f\n0.1,0.2,0.3", "could both be f"),
        ("x,f\n#DIV/0!,0.2\n0.5,0.7", "line 2, column 1"),
        ("0.1,O.28\n0.5,0.7", "line 1, column 2"),
        ("x,f\n0.1,0.2\n0.5,", "line 3, column 2: the cell is empty"),
        ("x,f\n0.1,0.2\n0.5,1e999", "not a number"),
        ("x,f\n", "no row holds two numbers"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(table, text, cause):
    with pytest.raises(InputError, match=cause):
        entries(table(text))


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("表 応力拡大係数 ポ", "cp932"), ("应力强度因子表", "gbk"), ("Ténacité à 20 °C", "latin-1")],
)
def test_titles_in_other_code_pages(table, title, encoding):
    assert entries(table(f"{title}\n# {title}\na/W,f\n0.1,0.282\n0.5,1.25\n", encoding)) == PAIRS


@pytest.mark.parametrize(
    "text",
    [
        "a (in),K (ksi√in)\n0.5,10\n1,20",
        "K_I [ksi in^1/2];a [mm]\n10;12,7\n20;25,4",
        '"a, mm","K, ksi√in"\n12.7,10\n25.4,20',
        "a, mm,K, ksi√in\n12.7,10\n25.4,20",
        "a, mm\tKI, ksi*sqrt(in)\n12.7\t10\n25.4\t20",
        "a (in)  K (ksi sqrt(in))\n0.5  10\n1  20",
        "a, in  K, ksi√in\n0.5  10\n1  20",
        "a,K\nin,ksi√in\n0.5,10\n1,20",
        "Table 1\nspecimen,a,K\n,[mm],(ksi√in)\nA,12.7,10\nB,25.4,20",
        "a,K\n0.5 in,10 ksi√in\n25.4mm,20 ksi√in",
        "a, K\n0.5 in, 10 ksi√in\n1 in, 20 ksi√in",
        "a K\n0.5 in 10 ksi√in\n1 in 20 ksi√in",
        'a;K\n0,5";10 ksi√in\n1";20 ksi√in',
        "Crack length a in mm;K(a) / ksi√in\n12.7;10\n25.4;20",
        "a_mm,SIF (ksi-in^0.5)\n12.7,10\n25.4,20",
        "a（mm）,K（ksi√in）\n１２．７,10\n25.4,20",
        "A (IN),K (KSI√IN)\n0.5,10\n1,20",
        "# a (in), K (ksi√in)\n0.5,10\n1,20",
        "Stress intensity factor (ksi√in),a (in)\n10,0.5\n20,1",
        "W (in),a (in),K (ksi√in)\n2,0.5,10\n2,1,20",
    ],
)
def test_units_wherever_they_stand(table, text):
    found = read(table(text))
    assert (found.parameter, found.quantity, found.typed_units.warnings) == ("a", "K_I", ())
    assert list(found.entries) == pytest.approx([0.0127, 0.0254])
    assert list(found.entries.values()) == pytest.approx([10 * KSI_ROOT_INCH, 20 * KSI_ROOT_INCH], rel=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "a/W (%),f [-]\n10,0.282\n50,1.25",
        "a/W (%),f (Tada)\n10%,0.282\n50%,1.25",
        "a / W,f\n%,-\n10,0.282\n50,1.25",
        "a/W,f\n[-],[-]\n0.1,0.282\n0.5,1.25",
        "ratio,factor\n%,-\n10,0.282\n50,1.25",
        "W,B\n50,25\n\na/W,f\n0.1,0.282\n0.5,1.25",
        "n,a (mm),a/W,K,f\n1,5,0.1,3,0.282\n2,25,0.5,4,1.25",
    ],
)
def test_pure_numbers(table, text):
    assert entries(table(text)) == PAIRS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a (in),f\n12 mm,1", "not in the unit of its heading"),
        ("a,f\n12 mm,1\n13,2", "line 3, column 1: '13' has no unit"),
        ("a,f\n12 kN,1", "'12 kN' has the wrong unit"),
        ("a (in),f\nmm,-\n1,1", "has the unit 'mm' below"),
        ("a,f\nfurlong,-\n1,1", "'furlong' is not a number"),
        ("a/W,K,J\n0.5,1,1", "could both be the quantity"),
    ],
)
def test_doubtful_units(table, text, cause):
    with pytest.raises(InputError, match=cause):
        read(table(text))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("W/a,mine,theirs\n0.1,0.282,1\n0.5,1.25,1", "a/W=1,f=mine"),
        ("F,x,f\n0.282,0.1,1\n1.25,0.5,1", "f=A"),
        ("0.282,10\n1.25,50", "f,a/W (%)"),
        ("7,0.282,0.1\n7,1.25,0.5", {"value": 2, "x": "C"}),
        ("7,0.282,0.1\n7,1.25,0.5", [3, 2]),
    ],
)
def test_columns_as_the_user_names_them(table, text, columns):
    found = read(table(text), columns=columns)
    assert (found.parameter, found.quantity, list(found.entries.items())) == ("a/W", "f", PAIRS)


def test_a_number_that_was_never_text_is_not_ambiguous(workbook):
    rows = [["a (mm)", "f"], [20, 7.276], ["25,5", 9.659]]
    assert [f for _, f in entries(rows)] == [f for _, f in entries(workbook(rows))] == [7.276, 9.659]


@pytest.mark.parametrize(
    "rows",
    [
        PAIRS,
        [("a/W", "f"), *PAIRS],
        [{"f": f, "a/W": x} for x, f in PAIRS],
        dict(PAIRS),
        {"f": np.array([0.282, 1.25]), "a/W (%)": [10, 50]},
        np.array(PAIRS),
        np.array([(f, x) for x, f in PAIRS], dtype=[("f", float), ("x", float)]),
        ([0.1, 0.5, 0.5], [0.282, 1.25, 1.25]),
        iter(PAIRS),
        [(Quantity(100 * x, "percent"), f) for x, f in PAIRS],
    ],
)
def test_rows_in_python(rows):
    assert entries(rows) == PAIRS


@pytest.mark.parametrize(
    "rows",
    [
        3,
        [],
        [0.1, 0.5],
        [(0.1, None), PAIRS[1]],
        [(np.nan, np.nan), PAIRS[1]],
        {"x": [1], "f": [1, 2]},
        b"ab",
    ],
)
def test_what_is_no_table(rows):
    with pytest.raises(InputError, match="the table: "):
        read(rows)


def test_a_sheet_with_a_title_an_offset_percentages_and_formulas(workbook):
    rows = [
        ["Table 3", 1995],
        [],
        [None, None, "a/W (%)", "f"],
        [None, None, 0.1, "=0.141*2"],
        [None, None, 0.5, 1.25],
    ]
    formats = {"C4": "0%", "C5": "0.0%"}
    saved = workbook(rows, formats, lambda xml: re.sub(rb"</f><v\s*(/>|></v>)", b"</f><v>0.282</v>", xml))
    assert entries(saved) == PAIRS
    with pytest.raises(InputError, match="row 4, column 4: it is a formula with no saved value"):
        read(workbook(rows, formats))
    with pytest.raises(InputError, match="unknown sheet 'Note'; did you mean 'Notes'"):
        read(saved, "Note")


def test_a_unit_in_a_cells_format(workbook):
    assert entries(workbook([["a", "f"], [20, 7.0]], {"A2": '0.0 "mm"'})) == [(0.02, 7)]


def test_other_workbooks_are_named(tmp_path):
    (old := tmp_path / "old.xls").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600))
    with zipfile.ZipFile(open_document := tmp_path / "calc.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    for path in (old, open_document):
        with pytest.raises(InputError, match=rf"is an \{path.suffix}.*save it as"):
            read(path)


def test_a_long_table_is_refused_before_its_cells_are_read(table, workbook, monkeypatch):
    row = b"<row><c><v>0.5</v></c><c><v>1</v></c></row>"
    book = workbook(
        [[0.5, 1]], edit=lambda xml: xml.replace(b"</sheetData>", row * 200_000 + b"</sheetData>")
    )
    monkeypatch.setattr("verification.inputs.table_rows.Row", None)
    for given in (table("0.5,1\n" * 200_000), book, np.ones((200_000, 2))):
        with pytest.raises(InputError, match="the limit is 100000"):
            read(given)


def test_seeded_damage_is_refused_or_keeps_true_rows(table, workbook):
    rows = [("a (mm)", "K (MPa√m)"), *((k + 10.5, k + 20.5) for k in range(8))]
    path, refused = table("".join(f"{a},{K}\n" for a, K in rows)), 0
    chance = random.Random(1)

    def damaged(data, end):
        parts, k = data.split(end), chance.randrange(data.count(end) + 1)
        ways = [parts[:k] + parts[k + 1 :], parts[: k + 1] + parts[k:], chance.sample(parts, len(parts))]
        return chance.choice([*map(end.join, ways), data[: chance.randrange(len(data))]])

    text, book = path.read_bytes(), workbook(rows).read_bytes()
    for k in range(150):
        if k % 3 == 2:
            given = workbook(rows, edit=lambda xml: damaged(xml, b"</row>"))
        else:
            given = path.with_suffix(".xlsx" if k % 3 else ".csv")
            given.write_bytes(damaged(book, b"PK") if k % 3 else damaged(text, b"\n"))
        try:
            assert {round(1000 * a, 6) for a in read(given).entries} <= {a for a, _ in rows}
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert 20 < refused < 140

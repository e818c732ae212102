import pytest

from verification import InputError
from verification.inputs.text_files import read_toml


@pytest.mark.parametrize("mistake", ["a = 4.5 mm", "nu = 0,33", "a = “4 mm”", "c = [[0, 0] [1, 0]]", "E = 2"])
def test_a_mistake_is_refused_with_its_line(tmp_path, mistake):
    (path := tmp_path / "case.toml").write_text(f"E = 1\n{mistake}\nb = 2\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"case\.toml is not valid TOML: .*line 2"):
        read_toml(path)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("き裂の表", "cp932"), ("表面き裂", "cp932"), ("裂纹板", "gbk"), ("Maße, 5 µm", "latin-1")],
)
def test_a_title_in_a_code_page_above_much_ascii(tmp_path, title, encoding):
    """The second byte of 表 is a backslash."""
    keys = "".join(f"length{k} = {k}.5\n" for k in range(100))
    (path := tmp_path / "case.toml").write_bytes(f'title = "{title}"\n{keys}'.encode(encoding))
    tables, _ = read_toml(path)
    assert (tables["title"], tables["length4"]) == (title, 4.5)

import pytest

from verification import solve


@pytest.fixture
def written(tmp_path):
    def write(text, name="job.inp"):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def solved(written):
    return lambda text, tol=3e-4, **more: solve(written(text), tol=tol, **more)

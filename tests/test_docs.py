"""The examples of the manual and of the docstrings run, and the manual's links lead somewhere."""

import doctest
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), ROOT / "lessons" / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCES = sorted(
    path
    for package in ("analytic", "meshes", "fem", "verification")
    for path in (ROOT / package).rglob("*.py")
)


def text(page):
    return page.read_text(encoding="utf-8")


def page_name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if ">>>" in text(page)], ids=page_name)
def test_examples(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


@pytest.mark.parametrize("name", [module_name(path) for path in SOURCES if ">>>" in text(path)])
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed


def test_links():
    links = [
        (page, link) for page in PAGES for link in re.findall(r'[^"]\]\((?!https?:)([^)#]+)', text(page))
    ]
    broken = [(page_name(page), link) for page, link in links if not (page.parent / link).exists()]
    assert links and broken == []

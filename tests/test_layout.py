"""What is promised to last, and what quick commands may import. import-linter holds the layers."""

import ast
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cracktip

ROOT = Path(__file__).parents[1]
PACKAGES = ("analytic", "meshes", "fem", "verification")


@pytest.mark.parametrize("package", PACKAGES)
def test_each_public_name_exists_and_is_in_the_manual(package):
    module = importlib.import_module(package)
    manual = (ROOT / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    documented = re.findall(rf"^(?:::: (?:cracktip|{package})\.|<!-- result )(\w+)", manual, re.MULTILINE)
    for name in module.__all__:
        assert getattr(module, name) is not None
        assert name in documented


@pytest.mark.parametrize("package", PACKAGES)
def test_cracktip_has_each_public_class_and_function(package):
    module = importlib.import_module(package)
    names = {name for name in module.__all__ if not isinstance(getattr(module, name), type(module))}
    assert names <= set(cracktip.__all__) <= set(dir(cracktip))


@pytest.mark.parametrize(
    "script", [*ROOT.glob("examples/*.py"), *ROOT.glob("lessons/*.py")], ids=lambda path: path.stem
)
def test_an_example_uses_public_names_only(script):
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not [alias.name for alias in node.names if alias.name.startswith(PACKAGES)]
        if isinstance(node, ast.ImportFrom) and node.module.startswith(PACKAGES):
            assert node.module in PACKAGES
            assert {alias.name for alias in node.names} <= set(importlib.import_module(node.module).__all__)


@pytest.mark.parametrize(
    ("arguments", "slow"),
    [
        (["--help"], {"numpy", "rich"}),
        (["handbook", "sent", "W=2in"], {"gmsh", "skfem", "matplotlib"}),
        (["solve", "sent", "--tol", "0.1"], {"matplotlib", "jinja2"}),
        (["solve", "dent", "--engine", "scikit-fem", "--tol", "0.1"], {"matplotlib"}),
    ],
)
def test_quick_commands_leave_slow_libraries_alone(arguments, slow):
    command = [sys.executable, "-X", "importtime", "-m", "verification", *arguments]
    trace = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in trace.splitlines()}
    assert "typer" in loaded and not loaded & slow

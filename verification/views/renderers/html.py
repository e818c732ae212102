"""Renders a document as a report, which is one file with no script, or as a notebook's cell.

All text is escaped.
"""

import base64
import platform
from datetime import UTC, datetime
from functools import cache
from importlib import metadata

from jinja2 import Environment, PackageLoader, StrictUndefined

from verification.views.document import Document, Picture, Table, Text

LIBRARIES = ("cracktip", "scikit-fem", "gmsh", "pygmsh", "meshio", "numpy", "scipy")


def as_page(document: Document, passed: bool, command: str) -> str:
    written = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    page = _templates().get_template("page.html")
    return page.render(
        document=document, passed=passed, command=command, versions=versions(), written=written
    )


def as_cell(document: Document) -> str:
    return _templates().get_template("notebook.html").render(document=document)


def versions() -> dict[str, str]:
    """Return the versions of the libraries, of Python and of the system."""
    installed = {}
    for name in LIBRARIES:
        try:
            installed[name] = metadata.version(name)
        except metadata.PackageNotFoundError:  # a system's own gmsh carries no such record
            installed[name] = "unknown"
    return installed | {
        "Python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _data_url(picture: Picture) -> str:
    """Return a picture as the data URL of an SVG image."""
    from verification.views.renderers.figures import as_bytes, as_figure

    return "data:image/svg+xml;base64," + base64.b64encode(as_bytes(as_figure([picture]), "svg")).decode()


@cache
def _templates() -> Environment:
    loader = PackageLoader("verification.views.renderers")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters.update(embedded=_data_url, toned=Text.of)
    environment.tests["table"] = lambda block: isinstance(block, Table)
    return environment

"""MkDocs hook that makes a page of each lesson, example or other file outside docs/ that the manual links to.

A link such as `../../examples/cases/lug.toml` therefore works both in the repository and on the site.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
FOLDER = "repository"  # of these pages on the site
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+(?=[)#])")
LANGUAGES = {".py": "python", ".toml": "toml", ".csv": "text"}


def site_path(path: Path) -> str:
    """Return the path within the site of a file or folder of the repository."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"{FOLDER}/{path.relative_to(ROOT).as_posix().removesuffix('.md')}.md"


def target(link: str, source: Path) -> Path | None:
    """Return the file or folder of the repository that a link leads to, if there is one."""
    path = ((source if source.is_dir() else source.parent) / link).resolve()
    return path if path.is_relative_to(ROOT) and path.exists() else None


def relinked(markdown: str, source: Path) -> str:
    """Point the links of the page for `source` at the site's pages."""

    def site_link(link: re.Match[str]) -> str:
        path = target(link[0], source)
        if path is None:
            return link[0]  # MkDocs reports it
        return posixpath.relpath(site_path(path), posixpath.dirname(site_path(source)) or ".")

    return LINK.sub(site_link, markdown)


def lesson(script: str) -> str:
    """Turn the cells of a script in the percent format into Markdown."""
    blocks = []
    for cell in re.split(r"^# %%", script, flags=re.MULTILINE)[1:]:
        kind, _, body = cell.partition("\n")
        if "[markdown]" in kind:
            blocks.append(re.sub(r"^# ?", "", body, flags=re.MULTILINE))
        else:
            blocks.append(f"```python\n{body.strip()}\n```")
    return "\n\n".join(blocks)


def as_markdown(path: Path) -> str:
    title = f"# {path.relative_to(ROOT).as_posix()}\n\n"
    if path.is_dir():
        names = sorted(child.name for child in path.iterdir() if child.suffix in LANGUAGES)
        return title + "\n".join(f"- [`{name}`]({name})" for name in names)
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    if "# %% [markdown]" in text:
        return lesson(text)
    return f"{title}```{LANGUAGES.get(path.suffix, 'text')}\n{text}```"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    unread = [DOCS / page.src_uri for page in files.documentation_pages()]
    while unread:
        source = unread.pop()
        for link in LINK.findall(as_markdown(source)):
            path = target(link, source)
            if path is None or path.is_relative_to(DOCS) or site_path(path) in files.src_uris:
                continue
            content = relinked(as_markdown(path), path)
            files.append(
                File.generated(config, site_path(path), content=content, inclusion=InclusionLevel.NOT_IN_NAV)
            )
            unread.append(path)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.src_uri.startswith(f"{FOLDER}/"):
        return markdown
    return relinked(markdown, DOCS / page.file.src_uri)

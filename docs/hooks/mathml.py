"""MkDocs hook that turns the pages' LaTeX into MathML, so that the site needs no script to show it."""

import html
import re

from latex2mathml.converter import convert

# What pymdownx.arithmatex leaves of $...$ and of $$...$$.
INLINE = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>', re.DOTALL)
DISPLAYED = re.compile(r'<div class="arithmatex">\\\[(.*?)\\\]</div>', re.DOTALL)


def inline(match: re.Match[str]) -> str:
    return convert(html.unescape(match[1]))


def displayed(match: re.Match[str]) -> str:
    return f'<div class="equation">{convert(html.unescape(match[1]), display="block")}</div>'


def on_page_content(content: str, **_: object) -> str:
    return DISPLAYED.sub(displayed, INLINE.sub(inline, content))

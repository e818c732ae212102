"""MkDocs hook that turns the pages' LaTeX into MathML, so that the site needs no script to show it."""

import html
import re
import unicodedata

from latex2mathml.converter import convert

# What pymdownx.arithmatex leaves of $...$ and of $$...$$.
INLINE = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>', re.DOTALL)
DISPLAYED = re.compile(r'<div class="arithmatex">\\\[(.*?)\\\]</div>', re.DOTALL)

UPRIGHT = re.compile(r"\\mathrm\{([A-Za-z]+)\}")
BOLD = re.compile(r'<mi mathvariant="bold-italic">([^<]+)</mi>')


def bold_letter(match: re.Match[str]) -> str:
    """Use Unicode's own bold letter, because Chromium ignores `mathvariant`."""
    name = unicodedata.name(html.unescape(match[1])[0])
    name = re.sub(r"^(LATIN|GREEK) |LETTER |LUNATE ", "", name)
    try:
        return f"<mi>{unicodedata.lookup(f'MATHEMATICAL BOLD ITALIC {name}')}</mi>"
    except KeyError:
        return match[0]


def mathml(escaped_latex: str, display: str) -> str:
    latex = html.unescape(escaped_latex).replace("{aligned}", "{align*}")  # the converter knows only align*
    latex = UPRIGHT.sub(r"{\\text{\1}}", latex)  # it would set a single letter in italics
    return BOLD.sub(bold_letter, convert(latex, display=display))


def on_page_content(content: str, **_: object) -> str:
    content = INLINE.sub(lambda match: mathml(match[1], "inline"), content)
    return DISPLAYED.sub(lambda match: f'<div class="equation">{mathml(match[1], "block")}</div>', content)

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

# Where a browser would set the converter's output differently from TeX: a pattern, and its replacement.
CORRECTIONS = [
    (r"<mo>&#x0002F;</mo>", r'<mo lspace="0" rspace="0">/</mo>'),
    (r"<mi>:</mi>", r"<mo>:</mo>"),
    (r"(<mo>&#x0003D;</mo>)<mo>&#x02212;</mo>", r'\1<mo form="prefix">−</mo>'),
    (r"<mi>(&#x003(?:9[1-9A-F]|A[0-9]);)</mi>", r'<mi mathvariant="normal">\1</mi>'),  # Greek capitals
    (r"<mi>(sin|cos|tan|sec|cosh|arctan|ln|exp)</mi>", r'<mo lspace="0.15em" rspace="0.15em">\1</mo>'),
    (r"<msup>(<mi>[^<]+</mi>)<m[io]>&#x02032;</m[io]></msup>", r"<mrow>\1<mi>′</mi></mrow>"),
]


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
    markup = BOLD.sub(bold_letter, convert(latex, display=display))
    for pattern, replacement in CORRECTIONS:
        markup = re.sub(pattern, replacement, markup)
    return markup


def on_page_content(content: str, **_: object) -> str:
    content = INLINE.sub(lambda match: mathml(match[1], "inline"), content)
    return DISPLAYED.sub(lambda match: f'<div class="equation">{mathml(match[1], "block")}</div>', content)

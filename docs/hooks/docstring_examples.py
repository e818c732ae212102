"""Griffe extension that shows a docstring's doctests as code. Griffe does so only under `Examples:`."""

import re

import griffe

HEADING = re.compile(r"^Example:$", re.MULTILINE)
WITHOUT_HEADING = re.compile(r"^>>> .*(\n.+)*", re.MULTILINE)


class ExampleSections(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            text = HEADING.sub("Examples:", obj.docstring.value)
            obj.docstring.value = WITHOUT_HEADING.sub(r"```pycon\n\g<0>\n```", text)

"""For `make docs`: list the public names on the reference page, and set the docstrings' examples as code."""

import inspect
import re

import griffe

import epiplan


def on_page_markdown(markdown, page, **_):
    if page.file.name != "reference":
        return markdown
    for module in (epiplan, epiplan.theory):
        markdown += f"\n\n## {module.__name__}\n"
        things = [each for name in module.__all__ if callable(each := getattr(module, name))]
        for each in sorted(things, key=lambda each: (inspect.isclass(each), each.__name__)):
            markdown += f"\n::: {each.__module__}.{each.__name__}\n"
    return markdown


class Examples(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?ms)^>>> .*", r"```pycon\n\g<0>\n```", obj.docstring.value)

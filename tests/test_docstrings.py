"""`help()` should be enough to call a public function, and its example should be true."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import epiplan

SOURCE = Path(epiplan.__file__).parent
WITH_EXAMPLES = [
    ".".join(file.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__")
    for file in sorted(SOURCE.rglob("*.py"))
    if ">>> " in file.read_text("utf-8")
]


def functions(module):
    return [each for name in module.__all__ if inspect.isfunction(each := getattr(module, name))]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_are_true(module, tmp_path, monkeypatch, papers_once):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(importlib.import_module(module), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert tried
    assert not failed


@pytest.mark.parametrize("function", functions(epiplan) + functions(epiplan.theory), ids=lambda each: each.__name__)
def test_a_public_function_gives_its_arguments_and_an_example(function):
    text = inspect.getdoc(function)
    prose = text.partition(">>>")[0]
    assert ">>> " in text
    assert [name for name in inspect.signature(function).parameters if not re.search(rf"\b{name}\b", prose)] == []

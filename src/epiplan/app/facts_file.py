"""The file in which a region's facts are kept from one week to the next."""

import datetime as dt
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from epiplan.app.form_fields import Field
from epiplan.app.reading_options import reading_fields
from epiplan.app.region_facts import FIELDS
from epiplan.errors import InputError, suggest
from epiplan.files import read_text

FORMAT = 1
MAX_BYTES = 100_000
_KEPT = {field.name: field for field in FIELDS if field.name != "today"}  # which is another date next week


class Facts(NamedTuple):
    values: Mapping[str, Any]  # of the controls, by name
    reading: Mapping[str, Any]  # the options with which the counts were read


def facts_text(facts: Facts) -> str:
    values = {name: each for name, each in facts.values.items() if name in _KEPT and each is not None}
    heading = "# A region's facts, for epiplan's web app. Load them there under “The region's facts”.\n"
    return heading + tomlkit.dumps({"facts_format": FORMAT, "facts": values, "reading": dict(facts.reading)})


def read_facts(path: Path) -> Facts:
    try:
        found = tomllib.loads(read_text(path, MAX_BYTES))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}. Mend it, or save the facts again.") from None
    values, reading = found.get("facts"), found.get("reading", {})
    if not (isinstance(values, dict) and isinstance(reading, dict)):
        raise InputError(f"{path.name} holds no region's facts. Choose a file that “Save the facts” made.")
    if found.get("facts_format") != FORMAT:
        raise InputError(f"{path.name} is not of facts_format {FORMAT}. If a newer epiplan saved it, upgrade this one.")
    for given, fields in ((values, _KEPT), (reading, {field.name: field for field in reading_fields()})):
        for name, value in given.items():
            if name not in fields:
                raise InputError(f"{path.name} has the unknown key {name!r:.40}. {suggest(name, fields)}")
            several = isinstance(value, list) and name in ("column", "where")
            if not all(_suits(fields[name], each) for each in (value if several else [value])):
                raise InputError(f"{path.name} has {value!r:.40} for “{fields[name].label}”. Mend it, or take it out.")
    return Facts(values, reading)


def _suits(field: Field, value: Any) -> bool:
    if field.kind in ("number", "whole"):
        low, high = field.bounds or (0, 10**6)
        return type(value) in (int, float if field.kind == "number" else int) and low <= value * 10**field.power <= high
    if field.kind == "date":
        return type(value) is dt.date
    return isinstance(value, str) and (field.choices is None or value in field.choices)

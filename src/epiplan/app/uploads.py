"""Files from the browser."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from shiny import ui
from shiny.types import FileInfo

from epiplan.errors import InputError
from epiplan.files import read_text
from epiplan.notices import Notice
from epiplan.scenario import Scenario
from epiplan.scenario.load import MAX_FILE_BYTES as MAX_SCENARIO_BYTES, parse_scenario

Read = TypeVar("Read")

MAX_UPLOAD_BYTES = 200_000_000


def too_large(limit_bytes: int) -> str:
    return f"That file is over the limit of {limit_bytes / 1e6:g} MB. Cut it down, or use the command line."


def upload_layout(name: str, label: str, limit_bytes: int, **options: Any) -> ui.Tag:
    """The page checks the size too, but only so as to say so at once."""
    return ui.div(
        ui.input_file(name, label, button_label="Browse…", placeholder="", width="100%", **options),
        ui.p(class_="error size-error", role="alert"),
        class_="upload",
        data_limit=limit_bytes,
        data_too_large=too_large(limit_bytes),
    )


def scenario_upload_layout(name: str, label: str) -> ui.TagList:
    upload = upload_layout(name, label, MAX_SCENARIO_BYTES, accept=".toml")
    return ui.TagList(upload, ui.output_text(f"{name}_error").add_class("error"))


def received(upload: FileInfo) -> Path:
    """The file, in the folder that Shiny made for it, under the name that the user knows it by."""
    stored = Path(upload["datapath"])
    name = re.sub(r"[^\w .()+,-]", "_", upload["name"])[-60:].strip(" .-")
    return stored.rename(stored.with_name(name or "upload"))


def reading(path: Path, read: Callable[[Path], Read]) -> Read:
    """Keep the server's folders out of any message about the file."""
    try:
        return read(path)
    except InputError as error:
        parts = Notice(error.args[0]).parts
        error.args = (
            Notice(*(each.replace(str(path), path.name) if isinstance(each, str) else each for each in parts)),
        )
        raise


def uploaded_scenario(path: Path) -> Scenario:
    try:
        text = reading(path, lambda path: read_text(path, MAX_SCENARIO_BYTES))
    finally:
        path.unlink()
    scenario = parse_scenario(text, path.name)
    return scenario if "name" in scenario.model_fields_set else scenario.model_copy(update={"name": path.stem})

"""The results of finished jobs, kept on disk."""

import contextlib
import hashlib
import json
import os
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from epiplan.errors import InputError
from epiplan.files import PathLike, cache_folder, write_atomically
from epiplan.notices import Command, Notice, Option, Setting

Result = dict[str, Any]

_FORMAT = 1
_MENDS = {kind.__name__: kind for kind in (Command, Option, Setting)}


def digest(*inputs: Any) -> str:
    """A key for a job, from all that its result depends on, as values that JSON can hold."""
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()


def default_folder(name: str) -> Path | None:
    """The folder `name` in the user's cache, made if need be, or None if it cannot be written."""
    with contextlib.suppress(OSError, RuntimeError):
        (folder := cache_folder() / name).mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return None


def _former_folders(folder: Path) -> list[Path]:
    """Release 1.0 kept its cache in ~/.cache on every system."""
    with contextlib.suppress(OSError, RuntimeError):
        if folder.parent == cache_folder() and not os.environ.get("XDG_CACHE_HOME"):
            return [Path.home() / ".cache" / "epiplan" / folder.name]
    return []


class ResultStore:
    """A folder with one small file for each finished job, so that no interruption can damage another.

    A result is a dict that JSON can hold, with the keys in `fields`. With no folder, nothing is kept.
    """

    def __init__(self, folder: PathLike | None, fields: Iterable[str]) -> None:
        self.fields = tuple(fields)
        self.reused = 0
        self._counting = threading.Lock()
        self._folders = [] if folder is None else [Path(folder), *_former_folders(Path(folder))]
        try:
            if folder is not None:
                Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            reason = f"Cannot keep results in '{folder}': {error.strerror}. Choose another "
            raise InputError(Notice(reason, Option("store"), ".", kind="unwritable")) from None

    def load(self, key: str) -> Result | None:
        for folder in self._folders:
            try:
                stored = json.loads((folder / f"{key}.json").read_bytes())
                notices = {notice: notice for notice in map(_read_notice, stored.get("notices", ()))}
                result = {field: _with_notices(stored[field], notices) for field in self.fields}
            except (OSError, ValueError, LookupError, TypeError, AttributeError):  # absent or damaged: do it again
                continue
            with self._counting:
                self.reused += 1
            return result
        return None

    def save(self, key: str, result: Result) -> None:
        if self._folders:
            stored = {"format": _FORMAT, **result, "notices": list(map(_written_notice, _notices_in(result)))}
            write_atomically(self._folders[0] / f"{key}.json", json.dumps(stored))


def _notices_in(value: Any) -> Iterator[Notice]:
    if isinstance(value, Notice):
        yield value
    elif isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _notices_in(each)


def _written_notice(notice: Notice) -> dict[str, Any]:
    parts = [part if isinstance(part, str) else [type(part).__name__, *vars(part).values()] for part in notice.parts]
    return {"parts": parts, "kind": notice.kind, "weight": notice.weight}


def _read_notice(stored: dict[str, Any]) -> Notice:
    parts = (part if isinstance(part, str) else _MENDS[part[0]](*part[1:]) for part in stored["parts"])
    return Notice(*parts, kind=stored["kind"], weight=stored["weight"])


def _with_notices(value: Any, notices: dict[Any, Notice]) -> Any:
    """JSON keeps only a warning's text, so its kind, weight and mends are put back."""
    if isinstance(value, dict):
        return {key: _with_notices(each, notices) for key, each in value.items()}
    if isinstance(value, list):
        return [_with_notices(each, notices) for each in value]
    return notices.get(value, value)

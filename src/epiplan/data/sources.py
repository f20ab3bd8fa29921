"""Text files, workbooks and DataFrames, each turned into a table of text."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from epiplan.data import words
from epiplan.data.header import SAMPLE_ROWS, unique_names, with_header
from epiplan.data.measures import measure_of
from epiplan.data.reading import Reading, unclear
from epiplan.data.text_tables import MANY_COLUMNS, as_text, categorical_table, cell_text, text_table
from epiplan.errors import InputError
from epiplan.files import marked_encoding

MAX_FILE_BYTES = 1_000_000_000
MAX_WORKBOOK_BYTES = 300_000_000  # once unpacked
MAX_COLUMNS = 20_000
_SAMPLE_BYTES = 1 << 20
_BLOCK_CELLS = 2_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman", "cp932", "gb18030"]


def table_from_file(path: Path, reading: Reading) -> pd.DataFrame:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"'{path}' is not an ordinary file. Give a CSV, TSV or Excel file.")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(
                f"'{path}' is {size / 1e6:,.0f} MB, over the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB. "
                "Cut it down to the rows that you need."
            )
        with path.open("rb") as file:
            head = file.read(_SAMPLE_BYTES)
        if head.startswith(_WORKBOOK_MARKS):
            return with_header(_workbook_cells(path, reading), reading)
        if reading.sheet is not None:
            raise InputError(f"'{path.name}' is not a workbook, so it has no sheets. Leave out --sheet.")
        return with_header(_text_cells(path, head, reading), reading)
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}. Check the path.") from None


def table_from_pandas(source: pd.DataFrame | pd.Series, measure: str) -> pd.DataFrame:
    if isinstance(source, pd.Series):
        source = source.to_frame(measure if source.name is None else source.name)
    if source.index.names != [None] or not pd.api.types.is_integer_dtype(source.index):
        source = source.reset_index(allow_duplicates=True)
    if source.empty:
        raise InputError("The table is empty. Give one with dates and deaths.")
    return as_text(source).set_axis(unique_names([cell_text(name) for name in source.columns]), axis=1)


def _workbook_cells(path: Path, reading: Reading) -> pd.DataFrame:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                    raise InputError(
                        f"'{path.name}' unpacks to over {MAX_WORKBOOK_BYTES / 1e6:.0f} MB, the limit for a "
                        "workbook. Save the sheet as CSV."
                    )
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        names = workbook.sheet_names
        if reading.sheet is None and len(names) > 1:
            names = [name for name in names if _has_figures(workbook.get_sheet_by_name(name))] or names
        rows = workbook.get_sheet_by_name(_sheet(names, reading)).to_python()
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"'{path.name}' is not a readable workbook ({error}). Unpack it or save it as CSV.") from None
    return as_text(pd.DataFrame(rows, dtype=object))


def _has_figures(sheet: Any) -> bool:
    """False for an empty sheet, or one of notes."""
    rows = sheet.to_python(nrows=SAMPLE_ROWS) if sheet.height > 1 else []
    return any(re.fullmatch(r"[\d\W]*\d[\d\W]*", str(cell)) for row in rows for cell in row)


def _sheet(names: list[str], reading: Reading) -> str:
    if reading.sheet is not None:
        likely = [words.find_name(reading.sheet, names, "sheet", "sheet")]
    else:
        likely = [name for name in names if measure_of(name) == reading.measure] or names
    if len(likely) > 1:
        raise unclear("The workbook has several sheets.", "sheet", names)
    reading.notes.append(f"Took sheet {likely[0]!r}.")
    return likely[0]


def _text_cells(path: Path, head: bytes, reading: Reading) -> pd.DataFrame:
    encoding = reading.encoding or marked_encoding(head) or _unmarked_encoding(path, head, reading)
    try:
        sample = head.decode(encoding, errors="ignore").lstrip("\ufeff")
        if "\0" in sample or re.match(r"\s*(<[!?a-zA-Z]|\{|\[\s*[{\[]|%PDF)", sample):
            raise InputError(f"'{path.name}' is not a table. Give a CSV, TSV or Excel file, not compressed.")
        separator, width = _dialect(sample)
        _warn_if_cut_short(path, separator, reading)
        read: Callable[..., Any] = partial(
            pd.read_csv, path, sep=separator, header=None, names=range(width), index_col=False,
            na_filter=False, encoding=encoding, compression=None, skipinitialspace=separator != "\t",
        )  # fmt: skip
        if width <= MANY_COLUMNS:
            return categorical_table(read(dtype="category"))
        with read(dtype=object, chunksize=_BLOCK_CELLS // width, low_memory=False) as blocks:
            return text_table(blocks)
    except (LookupError, UnicodeError):
        problem = f"'{path.name}' cannot be read in the encoding {encoding!r}."
        raise unclear(problem, "encoding", ["utf-8", "utf-16", *_CODE_PAGES]) from None
    except (pd.errors.ParserError, pd.errors.EmptyDataError, csv.Error) as error:
        reason = str(error).split("error: ")[-1].strip()
        raise InputError(f"'{path.name}' is not a regular table ({reason}). Check its quotes.") from None


def _warn_if_cut_short(path: Path, separator: str, reading: Reading) -> None:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _SAMPLE_BYTES, 0))
        *whole, last = file.read().decode("latin-1").rsplit("\n", 2)
    if whole and last[-1:].isdigit() and 0 < last.count(separator) < whole[-1].count(separator):
        reading.warnings.append("The last line stops short. Check that the file was downloaded in full.")


def _unmarked_encoding(path: Path, head: bytes, reading: Reading) -> str:
    """UTF-8 if the whole file is valid as such, or else a code page."""
    if b"\0" in head:
        return "utf-8"
    decoder, block = codecs.getincrementaldecoder("utf-8")(), b""
    try:
        with path.open("rb") as file:
            while block := file.read(_SAMPLE_BYTES):
                decoder.decode(block)
    except UnicodeDecodeError:
        encoding = _code_page(block)
        reading.notes.append(f"The file is not UTF-8: read it as {encoding}; --encoding overrides this.")
        return encoding
    return "utf-8"


def _code_page(block: bytes) -> str:
    from charset_normalizer import from_bytes

    # Detectors often mistake a few Western accents. Other scripts and pages show in runs or in rare bytes.
    if not re.search(rb"[\xc0-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[a-z][\x80-\x8f\x9a-\x9f\xb3\xb9][a-z]", block):
        return "cp1252"
    lines = b"\n".join(line for line in block.splitlines() if not line.isascii())
    best = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _dialect(sample: str) -> tuple[str, int]:
    """The separator that splits most lines into the same number of cells, and the widest line's cells."""
    lines = [line for line in io.StringIO(sample, newline=None) if line.strip()]
    if not lines:
        raise InputError("The file is empty. Give one with dates and deaths.")

    def regular_lines(separator: str) -> int:
        rows = csv.reader(lines[:SAMPLE_ROWS], delimiter=separator, skipinitialspace=separator != "\t")
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    scores = {separator: regular_lines(separator) for separator in "\t;|,"}
    # Commas come last: they also stand in decimals and in prose.
    separator = next(each for each, score in scores.items() if score >= 0.8 * max(scores.values()))
    if scores[separator] < min(len(lines), SAMPLE_ROWS) / 4:
        lines, separator = [" ".join(line.split()) for line in lines], " "
    width = max(len(row) for row in csv.reader(lines, delimiter=separator))
    if width > MAX_COLUMNS:
        raise InputError(f"The file has {width:,} columns, over the limit of {MAX_COLUMNS:,}. Cut it down.")
    return r"\s+" if separator == " " else separator, width

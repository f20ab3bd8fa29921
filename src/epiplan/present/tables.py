"""A result as CSV."""

from typing import Any


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def csv_text(result: Any) -> str:
    return frame_text(result.to_frame())


def frame_text(frame: Any) -> str:
    frame = frame.rename(columns=_as_text)
    words = frame.select_dtypes(exclude=["number", "bool", "datetime"]).columns
    frame[words] = frame[words].map(_as_text)
    return frame.to_csv(index=False, lineterminator="\n")

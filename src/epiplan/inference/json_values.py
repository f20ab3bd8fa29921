"""Results as JSON holds them."""

import datetime as dt
import json
from typing import Any


def plain(values: dict[str, Any]) -> dict[str, Any]:
    """The same values as JSON holds them: lists for tuples, and text for dates."""
    return json.loads(json.dumps(values, default=dt.date.isoformat, allow_nan=False))

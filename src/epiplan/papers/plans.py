"""A printed plan against the best one under the same equations."""

import epiplan
from epiplan.notices import kind_of
from epiplan.papers.checks import Sheet

_DATES = {"lock": "lock on day", "cycle_from": "cycle from day", "release": "release on day"}


def _dates(outcome: epiplan.Outcome, keys: list[str]) -> dict[str, int]:
    policy = outcome.policy.to_dict()
    return {key: policy.get(key, policy["release"]) for key in keys}


def check_best_plan(
    sheet: Sheet, name: str, printed: epiplan.Outcome, best: epiplan.Outcome, loss: str | None = None, remark: str = ""
) -> None:
    """A row for each date of the `printed` plan, and for its `loss` if that is printed."""
    keys = [key for key in _DATES if key in printed.policy.to_dict()]
    theirs, ours = _dates(printed, keys), _dates(best, keys)
    printed_days, best_days = (", ".join(map(str, dates.values())) for dates in (theirs, ours))
    if printed.to_frame()["locked"].equals(best.to_frame()["locked"]):
        reason = f"Days {printed_days} and days {best_days} give the same calendar."
    elif best.loss < printed.loss:
        reason = (
            f"The printed plan is not the best under the paper's equations: days {printed_days} lose "
            f"{printed.loss:.5f}, and a search of every plan finds {best_days}, which lose {best.loss:.5f}."
        )
        if any(kind_of(warning) == "too_few_infected" for warning in best.warnings):
            reason += " Ours is brittle, though: it takes infections below one person."
    else:
        reason = f"The printed plan loses no more than ours, {best.loss:.5f}. The cause is unknown."
    reason = f"{reason} {remark}".strip()
    for key in keys:
        sheet.check(f"{name}, best plan: {_DATES[key]}", str(theirs[key]), ours[key], otherwise=reason)
    if loss:
        sheet.check(f"{name}, best plan: loss", loss, best.loss, otherwise=reason)

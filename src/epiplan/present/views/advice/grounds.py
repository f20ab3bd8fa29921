"""Why the advice can be believed, and how far: the method, the fit, past forecasts, and how to make it again."""

from dataclasses import replace

from epiplan.advice.advising import Advice
from epiplan.present.commands import remaking
from epiplan.present.document import Block, Text
from epiplan.present.views import backtest
from epiplan.present.views.forecast import method, past_chart

_RECORD = "How past forecasts did on these counts"
_VALIDATED = (
    "Forecasts can be checked against what happened. What another policy would have done cannot, so the choice "
    "between options has been tested only in simulated worlds. The loss counts deaths and output, and nothing else."
)


def how_it_was_found(advice: Advice) -> Text:
    return Text(f"{advice.guarantee} {method(advice._posterior)} {_VALIDATED}", "Method")


def appendix(advice: Advice) -> list[Block]:
    fit = replace(past_chart(advice.forecast), title="The fit to the reports", inches=(9.0, 5.0))
    how = "With the same files in one folder, this gives the same brief:"
    return [fit, *_record(advice), Text(how, "To make it again", remaking(advice._call))]


def _record(advice: Advice) -> list[Block]:
    if (record := advice._record) is None:
        return [Text("The counts are too short to tell.", _RECORD)]
    caption = " ".join([backtest.verdict(record), *record.warnings, (chart := backtest.past_forecasts(record)).caption])
    return [
        replace(chart, title=_RECORD, caption=caption, inches=(9.0, 3.0)),
        replace(backtest.scores(record), title=""),
    ]

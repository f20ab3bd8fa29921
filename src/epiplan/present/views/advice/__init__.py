"""This week's advice as a brief: a first page that stands alone, and the grounds for it after."""

from functools import partial

from epiplan.advice.advising import Advice
from epiplan.advice.verdict import in_words
from epiplan.notices import Notice, kind_of
from epiplan.present.document import Document
from epiplan.present.views.advice import assumptions, grounds, options
from epiplan.present.views.advice.coming_weeks import coming_weeks, weeks_table
from epiplan.present.views.forecast import what_was_read

# They concern whoever prepares the counts, more than whoever decides.
_FOOTNOTES = ("dumps", "unused_signal")


def view(advice: Advice) -> Document:
    first_page = (
        options.options_table(advice),
        options.stakes(advice),
        coming_weeks(advice),
        options.rule(advice),
        assumptions.turning_table(advice),
    )
    later = (
        weeks_table(advice),
        assumptions.assumptions_table(advice),
        grounds.how_it_was_found(advice),
        what_was_read(advice._posterior),
    )
    return Document(
        f"{advice.name}: advice for the week from {in_words(advice.today)}",
        advice.verdict,
        (*first_page, *later),
        [_for_the_reader(each) for each in advice.warnings],
        summary=options.how_sure(advice),
        first_page=len(first_page),
        appendix=partial(grounds.appendix, advice),
    )


def _for_the_reader(warning: str) -> str:
    return Notice(warning, weight="footnote") if kind_of(warning) in _FOOTNOTES else warning

"""Tractable Epidemiological Models for Economic Analysis."""

from datetime import date

import numpy as np

from epiplan import theory
from epiplan.papers.checks import Cause, Sheet, cut_off
from epiplan.papers.exhibits import Exhibit, Panel

_DAY_0 = date(2020, 3, 15)  # the paper says "mid March"
_REMOVAL_RATE, _INFECTION_RATE = 1 / 18, 0.1333
# By infection rate: the date of the peak, and x on 1 October.
_TABLE_1 = {
    0.1: (date(2020, 9, 13), "0.2675"),
    0.1333: (date(2020, 7, 7), "0.1215"),
    0.15: (date(2020, 6, 20), "0.0844"),
    0.2: (date(2020, 5, 21), "0.0305"),
}


def _check_peak_date(sheet: Sheet, name: str, printed: date, day: float) -> None:
    quantity = f"{name}: peak ({printed.day} {printed:%B}), in days after 15 March"
    days = str((printed - _DAY_0).days)
    sheet.check(quantity, days, day, cut_off(days, day))


def tractable_models() -> Sheet:
    sheet = Sheet("Tractable Models", "2")
    seed = theory.infected_from_deaths(
        23, population=328e6, removal_rate=_REMOVAL_RATE, infection_fatality_rate=1 / 150
    )
    models = {
        rate: theory.CanonicalSIR(infection_rate=rate, removal_rate=_REMOVAL_RATE, infected=seed) for rate in _TABLE_1
    }
    canonical = models[_INFECTION_RATE]
    sheet.check("Infected on day 0, per 10,000", "1.8933", seed * 1e4)
    sheet.check("Reported cases, per 100,000", "1.3745", 4507 / 328e6 * 1e5)
    sheet.check("Infection rate at R = 2.4", "0.1333", 2.4 * _REMOVAL_RATE)
    sheet.check("Canonical: infected at the peak", "0.2185", canonical.peak_infected)
    threshold = theory.herd_immunity_susceptible(_INFECTION_RATE / _REMOVAL_RATE)
    sheet.check("Canonical: susceptible at the peak", "0.4168", threshold)

    sheet.section = "Table 1"
    for rate, (peak, susceptible) in _TABLE_1.items():
        _check_peak_date(sheet, f"b = {rate}", peak, models[rate].peak_day)
        in_october = models[rate].path([(date(2020, 10, 1) - _DAY_0).days]).susceptible[0]
        long_run = Cause("the column is the long-run share, not that on 1 October", models[rate].final_susceptible)
        sheet.check(f"b = {rate}: susceptible on 1 October", susceptible, in_october, long_run)

    modified, hybrid = canonical.modified(), canonical.hybrid()
    sheet.section = "3"
    _check_peak_date(sheet, "Modified", date(2020, 7, 7), modified.peak_day)
    sheet.check("Modified: infected at the peak", "0.3121", modified.peak_infected)
    sheet.section = "4"
    sheet.check("Hybrid: the lucky share", "0.1215", hybrid.lucky_share)
    _check_peak_date(sheet, "Hybrid", date(2020, 7, 5), hybrid.peak_day)
    sheet.check("Hybrid: infected at the peak", "0.2742", hybrid.peak_infected)
    sheet.section = "5"
    sheet.check("Logistic: infection rate", "0.0851", hybrid.logistic().infection_rate)
    sheet.exhibits.append(_figures(canonical))
    return sheet


def _figures(canonical: theory.CanonicalSIR) -> Exhibit:
    days = np.arange(301)
    models = {"Canonical": canonical.path, "Modified": canonical.modified().path, "Hybrid": canonical.hybrid().path}
    paths, logistic = {name: path(days) for name, path in models.items()}, canonical.hybrid().logistic().path(days)
    scaled = logistic.new_infections / logistic.new_infections.max() * canonical.hybrid().peak_infected
    panels = [
        Panel(title, {name: (days, getattr(path, key)) for name, path in paths.items()} | {"Logistic": (days, own)})
        for title, key, own in (
            ("Susceptible, x", "susceptible", 1 - logistic.ever_infected),
            ("Infected, y", "infected", scaled),
            ("Removed, z", "removed", logistic.ever_infected),
        )
    ]
    caption = "For the logistic model, y is new infections, scaled to the hybrid's peak, and z is all ever infected."
    return Exhibit("tractable-1", "Figures 1 to 4: the four models", panels, caption)

"""The benchmark of "The Macroeconomics of Epidemics". Its figures are those that the authors' program stores."""

import epiplan
from epiplan.errors import InputError, import_extra
from epiplan.papers.checks import Sheet
from epiplan.papers.exhibits import Exhibit, Panel

_STORED = {
    "Share infected at the peak": "0.0523",
    "Week of the peak, from 0": "33",
    "Deaths per million": "2679",
    "Share ever infected": "0.536",
    "Consumption, mean of 52 weeks, %": "-4.67",
    "Consumption at its lowest, %": "-9.77",
}
_PANELS = {"infected": "Infected, %", "cumulative_deaths": "Dead, %", "consumption": "Fall in consumption, %"}


def macroeconomics_of_epidemics() -> Sheet:
    sheet = Sheet("SIR-macro", "Benchmark, no tax")
    try:
        import_extra("casadi", "control")
    except InputError as missing:
        for row in _STORED.items():
            sheet.check(*row, None, otherwise=missing.args[0])
        return sheet
    result = epiplan.equilibrium("sir-macro")
    epidemic = (result.peak_infected, result.peak_day / 7, result.deaths_per_million, result.ever_infected)
    economy = (result.consumption_first_year * 100, result.consumption_trough * 100)
    for row, computed in zip(_STORED.items(), (*epidemic, *economy), strict=True):
        sheet.check(*row, computed)

    cases = {"No reaction": result.no_reaction, "Households who look ahead": result}
    frames = {name: case.to_frame()[:105] for name, case in cases.items()}
    panels = [
        Panel(title, {name: (frame["day"] / 7, frame[key].abs() * 100) for name, frame in frames.items()}, "Week")
        for key, title in _PANELS.items()
    ]
    caption = "With no reaction the infected still consume a fifth less, as they earn less."
    sheet.exhibits.append(Exhibit("sir-macro", "The benchmark of The Macroeconomics of Epidemics", panels, caption))
    return sheet

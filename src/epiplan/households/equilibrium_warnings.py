"""Where an equilibrium should not be taken at face value."""

import numpy as np

from epiplan.engine.paths import open_reproduction
from epiplan.households.allocation import Allocation
from epiplan.households.tax import MAX_TAX
from epiplan.model import FlowSystem
from epiplan.notices import Notice, Setting
from epiplan.outcomes.outcome_warnings import heavy_toll, outcome_warnings
from epiplan.scenario.households import HOUSEHOLDS_IGNORED, Households

_NOTICEABLE = 0.01  # a rise in hours over normal
_REBOUND = 1.1  # effective R


def assumption_warnings(system: FlowSystem, households: Households, chosen: Allocation) -> list[str]:
    scenario, locked_run = system.scenario, chosen._paths.waiting[-1, system.structure.groups[0].streak]
    given, reacts, found = scenario.reproduction, households.expectations != "none", list[str]()
    undo = Setting("reproduction.open", float(f"{given.initial:.3g}"))
    is_lower = reacts and given.open < 0.99 * given.initial
    if is_lower and not given.learning_days:
        text = (
            f"R with everything open is {given.open:.3g}, down from {given.initial:.3g} at first. If that fall came "
            "from people's own caution, it is counted twice, as households cut R again. To leave it to them, give "
        )
        found.append(Notice(text, undo, ".", kind="caution_counted_twice", weight="grave"))
    elif is_lower and locked_run >= given.learning_days:
        text = (
            f"In this scenario {given.learning_days} locked days teach caution, which lowers R from "
            f"{given.initial:.3g} to {given.open:.3g} for good and at no cost. That is credited to policy, on top of "
            "what households do by themselves. To leave caution to them, give "
        )
        found.append(Notice(text, undo, ".", kind="caution_counted_twice"))
    if scenario.economy.quadratic_weight:
        text = "economy.quadratic_weight is ignored here: households' utility says how much worse a deep slump is."
        found.append(Notice(text, kind="setting_ignored"))
    if reacts and households.consumption_share == households.work_share == Households().work_share:
        text = (
            "A sixth of infections are taken to come from consuming and a sixth from working, so neither fear nor a "
            "tax can cut R by more than a third. The answer leans on that: try other values of "
        )
        shares = (Setting("households.consumption_share"), " and ", Setting("households.work_share"))
        found.append(Notice(text, *shares, ".", kind="default_shares", weight="footnote"))
    return found


def path_warnings(system: FlowSystem, chosen: Allocation, no_policy: Allocation, is_best: bool) -> list[str]:
    found: list[str | None] = [*heavy_toll(system, chosen._paths), *outcome_warnings(system, chosen._paths.waiting)]
    found += [_unlikely_peak(system, chosen), _seeking_infection(no_policy)]
    if is_best:
        found += [_tax_at_limit(chosen), _counts_on_vaccine(system, chosen)]
    return [each for each in found if each and each != HOUSEHOLDS_IGNORED]


def _unlikely_peak(system: FlowSystem, chosen: Allocation) -> Notice | None:
    if np.count_nonzero(system.arrival) == 1 or (chance := system.arrival[int(chosen.peak_day) :].sum()) >= 0.5:
        return None
    text = (
        f"The peak and the trough are those of the longest wait for the vaccine. The chance that the wait lasts until "
        f"that peak, on day {chosen.peak_day:.0f}, is only {chance:.1%}."
    )
    return Notice(text, kind="unlikely_peak")


def _seeking_infection(no_policy: Allocation) -> Notice | None:
    days, hours = no_policy._columns["day"], no_policy._columns["susceptible_hours"]
    if hours.max() < _NOTICEABLE:
        return None
    text = (
        f"By themselves, the susceptible work {hours.max():.1%} more than usual around day {days[hours.argmax()]:.0f}. "
        "They expect to be infected anyway, and would rather it were now than at a worse time, as when ICUs are full."
    )
    return Notice(text, kind="seeking_infection", weight="footnote")


def _tax_at_limit(best: Allocation) -> Notice | None:
    if best._columns["tax"].max() < MAX_TAX * (1 - 1e-6):
        return None
    return Notice(
        f"The best tax reaches its limit of {MAX_TAX:,.0%}, so a higher one might do better.", kind="tax_at_limit"
    )


def _counts_on_vaccine(system: FlowSystem, best: Allocation) -> Notice | None:
    vaccine = system.scenario.vaccine
    if not vaccine.day or vaccine.day == len(system.values) or vaccine.rollout_per_day or not best.peak_infected:
        return None
    effective = open_reproduction(system, best._paths.waiting[[vaccine.day - 1]], vaccine.day - 1)[1][0]
    if effective < _REBOUND:
        return None
    text = (
        f"This tax counts on the vaccine coming on day {vaccine.day}. If it is late the epidemic comes back, as "
        f"effective R is then still {effective:.2f} with no tax. To plan for an uncertain date, give "
    )
    return Notice(
        text, Setting("vaccine.hazard_per_day", float(f"{1 / vaccine.day:.2g}")), ".", kind="counts_on_vaccine"
    )

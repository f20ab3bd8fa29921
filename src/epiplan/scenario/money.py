"""Losses in money. The model counts them in years of GDP, so money changes no result."""

from typing import Any

from epiplan.scenario.schema import Scenario


def in_money(scenario: Scenario, years_of_gdp: float) -> float | None:
    """A loss in the scenario's currency, or None if it has no `economy.gdp_per_head`.

    >>> import epiplan
    >>> region = epiplan.load_scenario("us-2020", {"population": 1000, "economy.gdp_per_head": 30_000})
    >>> in_money(region, 0.5)
    15000000.0
    """
    per_head = scenario.economy.gdp_per_head
    return None if per_head is None else float(years_of_gdp * per_head * scenario.population)


def share_money(*scenarios: Scenario) -> bool:
    """Whether all have one and the same GDP, so that a loss over them all can be put in money."""
    gdps = {(in_money(each, 1), each.economy.currency) for each in scenarios}
    return len(gdps) == 1 and scenarios[0].economy.gdp_per_head is not None


def money_entry(scenario: Scenario, *others: Scenario, **years_of_gdp: Any) -> dict[str, Any]:
    """The "money" key of a result's JSON: the named losses, which may be nested.

    It is empty with no GDP per head, or if the losses are also over `others` that have another GDP.

    >>> import epiplan
    >>> values = {"population": 1000, "economy.gdp_per_head": 30_000, "economy.currency": "€"}
    >>> money_entry(epiplan.load_scenario("us-2020", values), loss=0.5, worst={"loss": 1})
    {'money': {'currency': '€', 'loss': 15000000.0, 'worst': {'loss': 30000000.0}}}
    """

    def converted(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: converted(each) for key, each in value.items()}
        return None if value is None else in_money(scenario, value)

    if not share_money(scenario, *others):
        return {}
    return {"money": {"currency": scenario.economy.currency, **converted(years_of_gdp)}}


def money_columns(values: dict[str, Any]) -> dict[str, Any]:
    """The "money" key of a JSON object as cells of a table, such as `loss_money`."""
    money = values.get("money", {})
    return {key + "_money" * (key != "currency"): amount for key, amount in money.items()}


def with_money_flat(values: dict[str, Any]) -> dict[str, Any]:
    """A JSON object with those cells in place of its "money" key."""
    return {key: each for key, each in values.items() if key != "money"} | money_columns(values)

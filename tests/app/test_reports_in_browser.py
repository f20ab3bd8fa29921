"""Reports on a desktop, a phone and paper."""

import pytest

import epiplan

REGION = epiplan.load_scenario(
    "us-2020",
    {
        "name": "A region with a_name_that_is_one_very_long_word_and_never_seems_to_end",
        "population": 59_600_000,
        "start_date": "2020-10-25",
        "transmission.seed_share": 0.01,
        "vaccine.day": 120,
        "horizon_days": 200,
        "economy.gdp_per_head": 30_000,
        "economy.currency": "Swiss francs",
    },
)
RIVALS = {f"R = {value}": REGION.with_values({"reproduction.initial": value}) for value in range(2, 9)}
RESULTS = {
    "plan": lambda: epiplan.plan(REGION, work_days=[0, 4], limits=epiplan.Limits(max_locked_days=30)),
    "regret": lambda: epiplan.regret(RIVALS),
    "explain": lambda: epiplan.explain("us-2020-ages"),
}
A4_TEXT_PIXELS = 680  # narrower than Letter's


@pytest.mark.parametrize("name", RESULTS)
def test_a_report_is_accessible_and_nothing_is_cut_off(name, browser, inspect_page, tmp_path):
    epiplan.write_report(RESULTS[name](), file := tmp_path / "report.html")
    with browser.new_page() as page:
        page.goto(file.as_uri())
        for media, width in (("screen", 1300), ("screen", 700), ("screen", 390), ("print", A4_TEXT_PIXELS)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 900})
            assert inspect_page(page) == [], (media, width)

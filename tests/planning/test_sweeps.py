import subprocess
import sys

import numpy as np
import pytest
from oracles.brute_force import every_calendar, score
from oracles.scenarios import random_scenario

from epiplan import InputError, frontier, load_scenario, plan, sweep
from epiplan.progress import reporting

SCENARIO = random_scenario(1)
GRID = {"economy.value_of_life": [2, 8, 30], "reproduction.lockdown": [0.5, 0.9]}


def test_each_cell_is_the_plan_for_its_values():
    rows = sweep(SCENARIO, GRID, work_days=[0, 5]).rows
    assert len(rows) == 12
    for row in rows[::5]:
        assert row.best == plan(SCENARIO.with_values(row.set), work_days=row.work_days).best.to_dict()


def test_the_strategy_jumps_where_the_frontier_says():
    jump = max(frontier("us-2020").jumps, key=lambda each: each.value_of_life).value_of_life
    rows = sweep("us-2020", {"economy.value_of_life": [jump - 0.01, jump + 0.01]}).rows
    assert [row.strategy for row in rows] == ["herd immunity", "suppression"]


@pytest.mark.parametrize(("days", "work_days"), [(70, 0), (35, 5)])
def test_the_frontier_equals_brute_force(days, work_days):
    scenario = random_scenario(1, days)
    output, life, dead, _ = score(scenario, every_calendar(scenario, work_days))
    points = frontier(scenario, work_days=work_days).points
    for point in points:
        assert dead[output <= point.output_loss].min(initial=1) * 1e6 > point.deaths_per_million * (1 - 1e-3)
    assert any(point.value_of_life_from is None for point in points)
    for value in (0.5, 3, 10, 40, 300):
        (picked,) = (
            point
            for point in points
            if point.value_of_life_from is not None
            and point.value_of_life_from <= value < (point.value_of_life_to or np.inf)
        )
        best = (output + life * value / scenario.economy.value_of_life).argmin()
        assert picked.output_loss == pytest.approx(output[best])


def test_a_stopped_sweep_resumes_and_a_changed_one_starts_afresh(tmp_path):
    def stop_halfway(label, share):
        if len(list(tmp_path.glob("*.json"))) >= 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), reporting(stop_halfway):
        sweep(SCENARIO, GRID, store=tmp_path)
    saved = list(tmp_path.glob("*.json"))
    saved[0].write_text('{"best": ')
    resumed = sweep(SCENARIO, GRID, store=tmp_path)
    assert resumed.reused == len(saved) - 1
    assert resumed.rows == sweep(SCENARIO, GRID).rows
    assert sweep(SCENARIO.with_values({"clinical.icu_days": 6}), GRID, store=tmp_path).reused == 0
    assert sweep(SCENARIO, GRID, work_days=4, store=tmp_path).reused == 0


@pytest.mark.parametrize(
    ("values", "strategy"),
    [
        ({"transmission.immunity_days": 120, "economy.value_of_life": 5}, "herd immunity"),
        ({"state": {"I1": 1e-3, "resolved": 0.2}, "economy.value_of_life": 5000}, "suppression"),
    ],
)
def test_a_strategy_is_named_by_the_infections_to_come(values, strategy):
    assert sweep(load_scenario("us-2020", values), {"vaccine.day": [540]}).rows[0].strategy == strategy


def test_varying_a_key_with_no_effect_is_a_warning():
    result = sweep(load_scenario("us-2020-ages", {"vaccine.day": 30}), {"economy.value_of_life": [5, 500]})
    assert result.warnings[0] == "economy.value_of_life has no effect here, as every group has its own."


def test_a_bad_cell_does_not_sink_the_rest():
    result = sweep(SCENARIO, {"clinical.icu_share": [0.3, 1.5, float("nan")]})
    assert [row.best is not None for row in result.rows] == [True, False, False]
    assert "icu_share = 1.5" in result.warnings[0]


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"economy.value_of_lif": [1, 2]}, "Did you mean 'value_of_life'"),
        ({"vaccine.day": range(400), "population": range(1, 400)}, "159,600 cells"),
        ({"vaccine.day": []}, "needs a list"),
        ({}, "nothing to vary"),
    ],
)
def test_bad_grids_are_refused(grid, message):
    with pytest.raises(InputError, match=message):
        sweep(SCENARIO, grid)


def test_a_cluster_that_loses_a_worker_gives_the_same_rows(tmp_path):
    distributed = pytest.importorskip("distributed")
    grid = {"economy.value_of_life": range(1, 41)}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)]

        def kill_one_midway(label, share):
            if share > 0.3:
                workers[0].kill()

        try:
            cluster.wait_for_workers(2, timeout=120)
            with reporting(kill_one_midway):
                rows = sweep(SCENARIO, grid, scheduler=cluster.scheduler_address).rows
            assert workers[0].wait() != 0
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert rows == sweep(SCENARIO, grid).rows

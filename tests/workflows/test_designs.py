"""Designs side by side at a site: their years, their loads, and the search for the best."""

import numpy as np
import pandas as pd
import pytest

import wecfmi
from examples import DAMPER, command, save
from wecfmi.errors import InputError, WecfmiWarning
from wecfmi.results.annual import best_trade_offs

SITE = pd.DataFrame(
    {"Hs": [1.0, 2.0, 3.0, 7.0], "Tp": [6.0, 8.0, 9.0, 9.0], "hours": [4400, 3000, 1300, 66]}
)
PARKED = {"kind": "damper", "damping": 3e6}
LOSSY = {"loss_coefficient": 1e-6, "force_max": 1e5}


def study(controllers=None, **keys):
    times = {"duration": 150.0, "settle": 30.0, "step": 0.02}
    return times | {"controllers": controllers or {"d": DAMPER}} | keys


def year(tables, out=None, **options):
    return wecfmi.site_yield(tables, SITE, out, jobs=1, **options)


def test_a_sweep_gives_a_row_for_each_design_as_if_it_ran_alone(tmp_path):
    sweep = {"plant.pto.force_max": [5e4, 2e5], "controllers.d.damping": [1e5, 4e5, 8e5]}
    tables = study(plant={"pto": LOSSY}, output={"fatigue": {"m": 4}})
    annual = year(tables | {"sweep": sweep}, tmp_path).annual
    assert annual.design.tolist() == [1, 2, 3, 4, 5, 6]
    chosen = annual.iloc[4]
    assert (chosen["plant.pto.force_max"], chosen["controllers.d.damping"]) == (2e5, 4e5)
    alone = year(tables, set={key: chosen[key] for key in sweep}).annual.iloc[0]
    pd.testing.assert_series_equal(chosen[alone.index], alone, check_names=False)

    energy, load = annual.annual_electrical_MWh.values, annual.force_del_N.values
    beaten = ((energy[:, None] < energy) & (load[:, None] > load)).any(axis=1)
    assert annual.best_trade_off.tolist() == (~beaten).tolist()
    assert 0 < beaten.sum() < 6
    assert pd.read_csv(tmp_path / "annual.csv").columns.tolist() == annual.columns.tolist()
    assert (tmp_path / "power_W" / "d_design5.csv").is_file()
    assert "Energy against load" in (tmp_path / "report.html").read_text("utf-8")


def test_the_year_adds_up_fatigue_flux_and_the_rated_power():
    found = year(study(plant={"rated_power": 4e4}, output={"fatigue": {"m": 3}}))
    row, runs, share = found.annual.iloc[0], found.results.summary, SITE.hours / 8766
    assert row.force_del_N == pytest.approx((share @ runs.force_del_N**3) ** (1 / 3))
    assert row.power_peak_W == runs.power_peak_W.max()
    flux = 1025 * 9.81**2 / (64 * np.pi) * SITE.Hs**2 * 0.904 * SITE.Tp  # Te is 0.904 Tp
    assert row.capture_width_m == pytest.approx(row.mean_power_W / (share @ flux), rel=0.02)
    assert runs.mean_power_W.max() > 4e4
    capped = share @ runs.mean_power_W.clip(upper=4e4)
    assert row.capacity_factor_pct == pytest.approx(100 * capped / 4e4)
    assert row.force_peak_N < row.force_3h_N < row.force_return_N
    assert np.isnan(row.annual_energy_ci_MWh)


def test_a_survival_controller_gives_the_storms_loads_and_no_power():
    tables = study({"d": DAMPER, "parked": PARKED}, output={"fatigue": {"m": 4}})
    with pytest.warns(WecfmiWarning, match="the fatigue is too low.*--survival"):
        without = year(tables, cut_out=6.0).annual.iloc[0]
    found = year(tables, cut_out=6.0, survival="parked")
    row, runs = found.annual.iloc[0], found.results.summary
    [storm] = runs[runs["sea.hs"] == 7].itertuples()
    assert storm.controller == "parked"
    for name in ("annual_energy_MWh", "hours_cut_out"):
        assert row[name] == without[name]
    assert row.capture_width_m == pytest.approx(without.capture_width_m, rel=1e-3)
    assert row.force_peak_N == storm.force_peak_N
    damage = without.force_del_N**4 + 66 / 8766 * storm.force_del_N**4
    assert row.force_del_N == pytest.approx(damage**0.25)
    assert np.isnan(without.force_return_N)
    assert row.force_return_N > storm.force_3h_N


@pytest.mark.parametrize(
    ("tables", "options", "cause"),
    [
        ({}, {"survival": "d"}, "give --cut-out too"),
        ({}, {"survival": "e", "cut_out": 6.0}, "has no controller 'e'"),
        ({}, {"return_period": 0.0}, "return period"),
    ],
)
def test_what_cannot_be_done_is_refused(tables, options, cause):
    with pytest.raises(InputError, match=cause):
        year(study(**tables), **options)


@pytest.mark.slow
def test_the_interval_holds_the_long_run_energy():
    tables = study(plant={"pto": {"force_max": 6e4}}, duration=90.0, step=0.05)

    def row(first, count):
        seeds = {"sea.seed": {"from": first, "to": first + count - 1}}
        return year(tables | {"sweep": seeds}).annual.iloc[0]

    right = row(1000, 200).annual_energy_MWh
    trials = [row(1 + 4 * trial, 4) for trial in range(20)]
    held = [abs(one.annual_energy_MWh - right) <= one.annual_energy_ci_MWh for one in trials]
    assert sum(held) >= 17
    spread = np.std([one.annual_energy_MWh for one in trials])
    assert np.median([one.annual_energy_ci_MWh for one in trials]) < 5 * spread


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:on fresh seeds")
@pytest.mark.parametrize("del_max", [None, 1e5])
def test_the_search_finds_the_best_of_a_grid_in_a_third_of_its_runs(del_max):
    tables = study(plant={"pto": LOSSY}, output={"fatigue": {"m": 4}}, step=0.05)
    vary = {"plant.pto.force_max": (2e4, 5e5), "damping": (5e4, 2e6)}
    axes = {"plant.pto.force_max": vary["plant.pto.force_max"], "controllers.d.damping": (5e4, 2e6)}
    sweep = {key: np.geomspace(*span, 11).tolist() for key, span in axes.items()}
    grid = year(tables | {"sweep": sweep | {"sea.seed": [1_000_000]}}).annual
    best = grid[grid.force_del_N <= (del_max or np.inf)].annual_electrical_MWh.max()
    assert (best < 0.95 * grid.annual_electrical_MWh.max()) == bool(del_max)

    options = {"objective": "electrical", "del_max": del_max, "seeds": 1, "jobs": 1}
    tuning = wecfmi.tune(tables, site=SITE, vary=vary, **options)
    assert len(tuning.search) <= len(grid) / 3
    found = tuning.search.loc[(tuning.search[list(vary)] == pd.Series(tuning.keys)).all(axis=1)]
    assert found.annual_electrical_MWh.iloc[0] > 0.99 * best
    assert found.force_del_N.iloc[0] <= 1.001 * (del_max or np.inf)
    tuned = tuning.year.annual.set_index("controller").annual_electrical_MWh["d_tuned"]
    keys = dict(zip(axes, map(tuning.keys.get, vary), strict=True))
    fresh = year(tables | {"sweep": {"sea.seed": [2_000_000, 2_000_001]}}, set=keys).annual
    assert tuned == fresh.annual_electrical_MWh[0]


@pytest.mark.slow
def test_the_command_tunes_a_plant_at_a_site_with_storms(tmp_path):
    SITE.to_csv(tmp_path / "site.csv", index=False)
    file = save(tmp_path, study({"d": DAMPER, "parked": PARKED}, plant={"pto": LOSSY}))
    done = command(
        *("tune", file, "--site", "site.csv", "--cut-out", 6, "--survival", "parked", "--seeds", 1),
        *("--vary", "plant.pto.force_max=5e4:4e5", "--budget", 8, "--out", "out", "--jobs", 1),
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    assert float(done.stdout.split("plant.pto.force_max = ")[1].split()[0]) > 2e5
    annual = pd.read_csv(tmp_path / "out" / "annual.csv")
    assert annual.controller.tolist() == ["d_tuned", "d", "parked"]
    assert annual.force_return_N.notna().all()


def test_runs_that_count_a_part_of_their_waves_get_a_warning(recwarn):
    with pytest.warns(WecfmiWarning, match="only 120 s of waves that repeat after up to 200 s"):
        year(study())
    year(study(duration=230.0))
    year(study(sweep={"sea.seed": [1, 2]}))
    assert not [one for one in recwarn if one.category is WecfmiWarning]


def test_a_rating_in_kilowatts_gets_a_warning(tmp_path):
    with pytest.warns(WecfmiWarning, match="above the rated_power of 200 W"):
        year(study(plant={"rated_power": 200.0}, duration=230.0), tmp_path)
    assert "above the rated_power" in (tmp_path / "report.html").read_text("utf-8")


def test_a_limit_that_is_broken_in_the_storms_is_the_survival_controllers():
    tables = study({"d": DAMPER, "parked": PARKED | {"z_max": 0.5}}, duration=230.0)
    with pytest.warns(WecfmiWarning) as said:
        year(tables, cut_out=6.0, survival="parked")
    texts = [str(one.message) for one in said]
    assert any(text.startswith("the survival controller of d breaks z_max") for text in texts)
    assert not any(text.startswith("d breaks") for text in texts)


def tune_for_storms(tables, **options):
    site = {"site": SITE.iloc[[0, 3]].assign(hours=[8700, 66]), "cut_out": 6.0}
    options = {"survival": "parked", "seeds": 1, "budget": 12, "jobs": 1} | options
    with pytest.warns(WecfmiWarning) as said:
        tuning = wecfmi.tune(tables, **site, **options)
    return tuning, "\n".join(str(one.message) for one in said)


def test_a_search_keeps_a_given_limit_in_the_storms_too():
    tables = study({"d": DAMPER, "parked": PARKED}, plant={"pto": LOSSY})
    tables["sweep"] = {"plant.pto.force_max": [1e5, 3e5], "plant.pto.efficiency": [0.8, 0.9]}
    tuning, said = tune_for_storms(tables, vary={"plant.pto.force_max": (1e4, 8e5)}, force_max=3e4)
    assert tuning.keys["plant.pto.force_max"] == pytest.approx(3e4, rel=0.05)
    assert "sweep over 'plant.pto.efficiency' are tuned together" in said
    assert "force_max" not in said

    del tables["sweep"]
    tuning, said = tune_for_storms(tables, vary={"damping": (1e3, 1e4)}, force_max=5e4, budget=5)
    assert tuning.year.annual.force_peak_N[0] == pytest.approx(1e5)
    assert not tuning.holds_limits
    assert "passes force_max above the cut-out by 100.0%" in said


def test_a_best_value_at_the_end_of_its_range_is_pointed_out():
    tables = study({"d": DAMPER, "parked": PARKED}, plant={"pto": LOSSY})
    tuning, said = tune_for_storms(tables, vary={"damping": (1e3, 1e4)})
    assert tuning.keys["damping"] == 1e4
    assert "an end of the range of damping (1000 to 1e+04)" in said
    with pytest.raises(InputError, match=r"did you mean 'plant\.pto\.force_max'"):
        wecfmi.tune(tables, controller="d", site=SITE, vary=["force_max"], jobs=1)


def test_a_hinge_among_the_designs_does_not_put_the_others_out_of_the_race():
    annual = pd.DataFrame(
        {
            "annual_energy_MWh": [180.0, 38.0, 170.0, 30.0],
            "force_peak_N": [1e6, 8e5, 2e6, np.nan],
            "force_peak_N_m": [np.nan, 8e5, np.nan, 9e5],
        }
    ).assign(hours_limits_broken=0, hours_failed=0)
    assert best_trade_offs(annual) == [True, True, False, False]

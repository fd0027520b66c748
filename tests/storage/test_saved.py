"""Saved runs: reopened, extended, read by other tools, and damaged."""

import h5py
import numpy as np
import pytest
import xarray

from bhmf_dash._common import InputError
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._toml import file_name, with_paths
from bhmf_dash.storage._reading import is_saved_run, read_run
from bhmf_dash.tables._open import File
from tests.helpers import DATA, fit, sdss_settings, settings_for
from tests.sample.test_limits import MOCK, ragged_map

SHORT = {"sampler__max_draws": 100, "sampler__warmup": 100, "model__components": 2}


def saved(tmp_path, snapshot):
    """Save the snapshot as run.nc, and return its path."""
    path = tmp_path / "run.nc"
    path.write_bytes(ResultFiles(snapshot).run())
    return path


def with_a_map():
    """A short fit under a selection map, whose settings name files that do not exist."""
    settings = sdss_settings(
        **SHORT,
        data__path="/nowhere/a.csv",
        selection__map="/nowhere/map.csv",
        catalog__hubble_constant=70,
        survey__faint_cut_mag=18,
    )
    run = Run(build_problem(settings, load_sample(settings, InputFiles(MOCK, ragged_map()))))
    run.wait()
    return run.snapshot


@pytest.fixture(scope="module")
def bqs():
    return fit(settings_for("bqs"))


@pytest.mark.parametrize(
    "make",
    [
        with_a_map,
        lambda: fit(
            settings_for("bqs", **SHORT, sampler__method="metropolis", model__prior="paper")
        ),
        lambda: fit(
            settings_for("paper-simulation", **SHORT, survey__area=200, assumed__beta_0_error=0.1)
        ),
    ],
)
def test_a_run_reopens_whole_without_its_files_and_can_be_extended(tmp_path, make):
    before = make()
    after = read_run(File.local(saved(tmp_path, before)))
    assert ResultFiles(after).summary == ResultFiles(before).summary
    assert after.problem.settings.same_as(with_paths(before.problem.settings, file_name))
    for old, new in zip(before.chains, after.chains, strict=True):
        for name in set(old.dtype.names) - {"stats"}:
            np.testing.assert_array_equal(new[name], old[name])
        # Metropolis has no energy, so none is saved.
        unsaved = {"energy"} if before.problem.settings.sampler.method == "metropolis" else set()
        for name in set(old["stats"].dtype.names) - unsaved:
            np.testing.assert_array_equal(new["stats"][name], old["stats"][name])
    run = Run(after.problem, after)
    run.extend()
    run.wait()
    longer = run.snapshot.draws()
    assert len(longer) >= 200
    np.testing.assert_array_equal(longer.theta.flat[:, :100], before.draws().theta.flat)


def test_draws_added_after_reopening_come_from_the_same_posterior(tmp_path, bqs):
    after = read_run(File.local(saved(tmp_path, bqs)))
    run = Run(after.problem, after)
    run.extend()
    run.wait()
    slope = run.snapshot.draws().parameters()["alpha_m"]
    count = len(bqs.draws())
    assert run.snapshot.stage == Stage.CONVERGED
    assert not np.isin(slope[:, count:], slope[:, :count]).any()
    assert slope[:, count:].mean() == pytest.approx(slope[:, :count].mean(), abs=0.02)


def test_it_has_the_layout_of_arviz(tmp_path, bqs):
    from arviz_stats.base import array_stats

    tree = xarray.open_datatree(saved(tmp_path, bqs), engine="h5netcdf")
    slope = tree["posterior"]["alpha_m"]
    assert slope.dims == ("chain", "draw") and tree["sample_stats"]["diverging"].dtype == bool
    assert array_stats.ess(slope.values) == pytest.approx(bqs.diagnostics.ess["alpha_m"])
    assert tree["warmup_posterior"].sizes["draw"] == bqs.warmup
    assert tree["observed_data"]["used"].sum() == 80 and tree.attrs["format_version"] == 1


def test_format_1_still_opens():
    snapshot = read_run(File.local(DATA / "run_format_1.nc"))
    summary = ResultFiles(snapshot).summary
    assert (summary["n_sources"], summary["draws_per_chain"]) == (80, 100)
    assert not summary["converged"]
    assert summary["parameters"]["alpha_m"][2] == pytest.approx(0.9028779570, abs=1e-9)
    assert snapshot.problem.sample.inputs.selection_map.chance.shape == (3, 2)


def test_damage_anywhere_gets_a_message_or_does_no_harm(tmp_path):
    good = (DATA / "run_format_1.nc").read_bytes()
    slope = read_run(File.local(DATA / "run_format_1.nc")).draws().theta.flat
    path = tmp_path / "run.nc"
    refused = 0
    for at in np.random.default_rng(1).integers(8, len(good), 12).tolist():
        for damaged in (good[:at], good[:at] + b"\x55" * 64 + good[at + 64 :]):
            path.write_bytes(damaged)
            try:
                np.testing.assert_array_equal(read_run(File.local(path)).draws().theta.flat, slope)
            except InputError as error:
                if "run.nc: it is" in str(error):
                    refused += 1
    assert refused >= 16


def test_only_our_own_runs_are_taken_for_runs_even_when_cut_short(tmp_path):
    good = (DATA / "run_format_1.nc").read_bytes()
    path = tmp_path / "some.nc"
    for length in (len(good), len(good) // 2, len(good) // 10):
        path.write_bytes(good[:length])
        assert is_saved_run(File.local(path))
    with h5py.File(path, "w") as file:
        file["z"] = np.arange(1000.0)
    assert not is_saved_run(File.local(path))
    with pytest.raises(InputError, match="HDF5, but not a run"):
        read_run(File.local(path))
    path.write_bytes(path.read_bytes()[:3000])
    assert not is_saved_run(File.local(path))


def test_a_later_format_and_a_link_to_another_file_are_refused(tmp_path):
    path = tmp_path / "run.nc"
    path.write_bytes((DATA / "run_format_1.nc").read_bytes())
    with h5py.File(path, "r+") as file:
        del file["observed_data"]
        file["observed_data"] = h5py.ExternalLink(str(DATA / "run_format_1.nc"), "observed_data")
    with pytest.raises(InputError, match="damaged"):
        read_run(File.local(path))
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(InputError, match="Upgrade"):
        read_run(File.local(path))

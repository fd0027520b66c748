import doctest
import pickle
import re
import shutil
import warnings
from urllib.request import urlopen

import numpy as np
import pytest

import bhmf_dash
from bhmf_dash import InputError, LogDensity, Settings, fit, load_catalog
from tests.catalog.reading import FWHM, clean_table
from tests.helpers import ROOT


@pytest.mark.slow
def test_the_manuals_examples_run(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names = {}
    np.random.seed(1)  # noqa: NPY002 (emcee starts from the global state.)
    for page in (ROOT / "docs" / "python.md", ROOT / "README.md"):
        for code in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
            exec(code, names)
    with urlopen(names["page"].url) as response:
        assert b"Quasar black hole masses" in response.read()
    names["page"].close()
    assert names["result"].converged and names["reopened"].summary == names["result"].summary
    assert len(names["longer"].table("draws")) >= 2 * len(names["result"].table("draws"))
    again = fit(Settings.load("results/pg/settings.toml"))
    np.testing.assert_array_equal(again.table("draws"), names["result"].table("draws"))
    # emcee, in the manual's example, finds the posterior that our own sampler does.
    ours = fit(Settings("bqs", k=1, target_ess=2000)).table("draws")
    for name in ("alpha_m", "sigma_l", "log_total_number"):
        low, median, high = np.percentile(ours[name], (16, 50, 84))
        assert abs(np.median(names["parameters"][name]) - median) < 0.2 * (high - low)
    with pytest.raises(InputError, match="exists already"):
        again.save("pg.nc")


def test_the_public_names_are_all_documented():
    """The API reference leaves out whatever has no docstring."""
    for name in set(bhmf_dash.__all__) - {"__version__"}:
        public = getattr(bhmf_dash, name)
        members = (
            [x for x in vars(public) if not x.startswith("_")] if isinstance(public, type) else []
        )
        assert public.__doc__
        assert [x for x in members if not getattr(public, x).__doc__] == []


def test_settings_check_what_they_are_given():
    settings = Settings("bqs", k=2)
    assert settings["model.components"] == 2 and eval(repr(settings)) == settings
    for bad in ({"k": 99}, {"colour": 1}, {"mass_scatter": 0.3}, {"source": "file"}):
        with pytest.raises(InputError):
            Settings("bqs", **bad)
    with pytest.raises(AttributeError, match="brackets"):
        settings.area = 3


def test_a_table_in_memory_is_read_like_a_file():
    for data in (clean_table(), clean_table().to_pandas()):
        np.testing.assert_array_equal(load_catalog(data).to_table()["fwhm_hbeta"], FWHM)
    with pytest.raises(InputError, match="no redshift"):
        load_catalog({"log_l5100": [45.0]})


def test_a_handle_times_out_stops_and_warns():
    handle = fit(Settings("bqs", target_ess=100_000, max_draws=10**6), block=False)
    with pytest.raises(TimeoutError):
        handle.wait(0.01)
    while handle.peek() is None:
        pass
    handle.stop()
    with warnings.catch_warnings(record=True) as caught:
        result = handle.wait()
    assert handle.done and not result.converged and "Not converged" in str(caught[0].message)
    assert result.table().meta["converged"] is False


@pytest.mark.parametrize("name", sorted(set(bhmf_dash.__all__) - {"__version__"}))
def test_the_docstrings_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(bhmf_dash, name)
    assert public.__doc__
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(public, name, globs={}):
        assert runner.run(example).failed == 0
    assert runner.tries or name in ("Catalog", "InputError")


@pytest.mark.parametrize("relation", ["single", "flexible"])
def test_the_public_gradient_matches_finite_differences(relation):
    density = pickle.loads(pickle.dumps(LogDensity(Settings("bqs", k=2, relation=relation))))
    point = density.starting_points(1)[0]
    steps = 1e-5 * np.eye(density.size)
    expected = [(density(point + step) - density(point - step)) / 2e-5 for step in steps]
    np.testing.assert_allclose(density.value_and_gradient(point)[1], expected, rtol=1e-3, atol=1e-2)
    assert density.parameters(point)["weight"].sum() == pytest.approx(1)
    assert density(point * np.nan) == -np.inf
    with pytest.raises(InputError, match="one at a time"):
        density(steps)

"""--survey sdss-dr7, on invented rows in the layout of Shen et al. (2011)."""

import numpy as np
import pytest
from astropy.table import Table

from bhmf_dash import InputError, Settings, fit, load_catalog
from bhmf_dash.cli import _parser
from bhmf_dash.commands._settings import settings_from
from bhmf_dash.inference._problem import mass_estimates
from bhmf_dash.settings._links import from_url, to_query, usual_view
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._records import prior_of
from bhmf_dash.settings._toml import settings_from_text, to_toml
from tests.helpers import settings_for


def rows(flag="UNIFORM_TARGET"):
    """Two quasars for each line, and one that is not in the uniform sample."""
    return Table({
        "REDSHIFT": [0.5, 0.55, 1.2, 1.3, 3.2, 3.3, 1.25],
        flag: [1, 1, 1, 1, 1, 1, 0],
        "LOGL5100": [45.0, 45.1, 0, 0, 0, 0, 0],
        "LOGL3000": [45.1, 45.2, 46.0, 46.1, 0, 0, 46.2],
        "LOGL1350": [0, 0, 0, 0, 47.0, 46.5, 0],
        "FWHM_BROAD_HB": [4000.0, 3000, 0, 0, 0, 0, 0],
        "FWHM_BROAD_MGII": [0, 0, 4000.0, 5000, 0, 0, 3500],
        "FWHM_CIV": [0, 0, 0, 0, 4000.0, 6000, 0],
    })  # fmt: skip


def from_flags(folder, *flags, table=None):
    """The settings of `fit --survey sdss-dr7` with further flags, on a catalogue in `folder`."""
    path = folder / "dr7.csv"
    table = rows() if table is None else table
    table.write(path, overwrite=True)
    words = ["fit", "--catalog", path, "--survey", "sdss-dr7", "--out", folder, *flags]
    return settings_from(_parser().parse_args(list(map(str, words))))


@pytest.mark.parametrize("flag", ["UNIFORM_TARGET", "Uni"])
def test_it_filters_and_gives_the_catalogues_own_masses(tmp_path, flag):
    settings = from_flags(tmp_path, table=rows(flag))
    sample = load_sample(settings)
    assert sample.parts[0].screening.set_aside() == {"left out by the row filter": 1}
    assert (settings.flexible, settings.model.components, sample.parts[0].survey.area) == (
        True,
        6,
        6248,
    )
    published = np.array([6.91 + 0.5 * 1, 6.74 + 0.62 * 2, 6.66 + 0.53 * 3]) + 2 * np.log10(4)
    assert mass_estimates(sample, prior_of(settings, sample))[::2] == pytest.approx(published)
    assert any("no selection map" in note for note in sample.remarks())


def test_a_map_replaces_the_limits_and_flags_adjust_the_rest(tmp_path):
    nodes = "".join(f"{mag},{z},0.5\n" for mag in (15, 19.1) for z in (0, 6))
    path = tmp_path / "map.csv"
    path.write_text(f"imag,z,point\n{nodes}")
    settings = from_flags(tmp_path, "--selection-map", path, "--area", 100, "--relation", "single")
    survey = load_sample(settings).parts[0].survey
    on_the_limit = survey.s(survey.photometry.log_l([19.09, 19.11], 1.0), 1.0).mean()
    assert on_the_limit == pytest.approx(0.25, abs=0.02)  # Softened once, not twice.
    assert (survey.area, settings.flexible, settings.sampler.warmup) == (100, False, 400)
    assert settings_from_text(to_toml(settings).encode()).same_as(settings)


def test_from_python_in_any_order_of_keywords():
    settings = Settings(k=1, area=50, survey="sdss-dr7", warmup=400, max_draws=100)
    assert (settings["k"], settings["area"], settings["relation"]) == (1, 50, "flexible")
    assert eval(repr(settings)) == settings
    with pytest.warns(UserWarning, match="Not converged"):
        result = fit(settings, load_catalog(rows()))
    assert result.summary["n_sources"] == 6
    with pytest.raises(InputError, match="only to a catalogue"):
        Settings("bqs", survey="sdss-dr7")


def test_what_follows_a_setting_survives_links_and_files():
    settings = settings_for(
        "paper-simulation",
        model__relation="flexible",
        model__width_prior="broad",
        sampler__warmup=400,
        mgii__sigma_bl_dof=25,
    )
    assert (settings["civ.sigma_bl_centre"], settings["sampler.target_accept"]) == (0.13, 0.8)
    assert from_url(f"?{to_query(settings, usual_view(settings))}").settings.same_as(settings)
    assert settings_from_text(to_toml(settings).encode()).same_as(settings)


def test_a_file_has_the_oldest_format_that_can_hold_it():
    plain = to_toml(settings_for("bqs"))
    assert plain.startswith("format_version = 1") and "relation" not in plain
    assert to_toml(settings_for("bqs", model__relation="flexible")).startswith("format_version = 2")

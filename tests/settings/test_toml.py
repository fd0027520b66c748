"""Settings through a TOML file and back, and files that are old or bad."""

import pytest

from bhmf_dash._common import InputError
from bhmf_dash.settings._reference import reference
from bhmf_dash.settings._toml import load_settings, to_toml
from tests.helpers import DATA, ROOT, sdss_settings, settings_for


@pytest.mark.parametrize(
    "settings",
    [
        settings_for("bqs", survey__faint_cut_mag=16, hbeta__beta_0_width=0.02),
        settings_for("paper-simulation", survey__fwhm_range=None, survey__bright_steps=[(1, 0.5)]),
        sdss_settings(survey__band=4400, sampler__max_seconds=3),
    ],
)
def test_round_trip(tmp_path, settings):
    path = tmp_path / "s.toml"
    path.write_text(to_toml(settings), encoding="utf-8")
    assert load_settings(path).as_dict() == settings.as_dict()


def test_format_1_still_opens():
    settings = load_settings(DATA / "settings_format_1.toml")
    assert (settings.data.source, settings.survey.fwhm_range) == ("paper-simulation", None)
    assert settings.survey.faint_steps == [(3.0, 1.1)]
    assert (settings.model.components, settings.lines["civ"].beta_0_width) == (5, 0.05)


def test_a_short_file_starts_from_its_preset_and_paths_from_its_folder(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text('[data]\nsource = "bqs"\n[model]\ncomponents = 2')
    assert load_settings(path).as_dict() == settings_for("bqs", model__components=2).as_dict()
    path.write_text('[data]\npath = "mine.csv"', encoding="utf-16")
    assert load_settings(path).data.source == "file"
    assert load_settings(path).data.path == str(tmp_path / "mine.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[model", "not valid TOML"),
        ("format_version = 3", "Upgrade"),
        ('format_version = "3"', "is 3, and this release"),
        ("format_version = 0", "must be a whole number"),
        ("format_version = true", "must be a whole number"),
        ('format_version = "one"', "must be a whole number"),
        ("[modle]", "'modle' is not a section"),
        ("[model]\nk = 3", "has no setting 'k'"),
        ("[model]\ncomponents = 9", "whole number from 1 to 8, not 9"),
        ("[model]\ncomponents = 2.5", "whole number"),
        ("[model]\ncomponents = true", "whole number"),
        ("[model]\ncomponents = 'none'", "whole number"),
        ("[model]\nprior = 'flat'", "one of weak, paper"),
        ("[survey]\narea = nan", "survey.area must be a number"),
        ("[survey]\nz_range = [2, 1]", "the lower first"),
        ("[survey]\nfaint_steps = [[3, 1], [2, 1]]", "rising redshift"),
        ("[sampler]\nat_z = 1.5", "redshifts"),
        ("[data]\nsource = ['bqs']", "data.source must be one of"),
    ],
)
def test_bad_settings_are_named(tmp_path, text, message):
    path = tmp_path / "s.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings(path)


def test_a_format_version_in_quotes_is_accepted(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text('format_version = "1"\n[model]\ncomponents = 2')
    assert load_settings(path).model.components == 2


def test_the_manual_is_up_to_date():
    """If not: python -m bhmf_dash.settings._reference > docs/settings.md"""
    assert (ROOT / "docs" / "settings.md").read_text(encoding="utf-8") == reference()


def test_format_1_of_a_catalogues_settings_still_opens():
    settings = load_settings(DATA / "catalog_settings_format_1.toml")
    assert (settings.catalog.columns, settings.catalog.where) == ({"z": ["z"]}, ["z < 0.6"])
    assert settings.selection.map == str(DATA / "map.csv")
    assert (settings.survey.limit_scatter, settings.catalog.units) == (0.5, {"fwhm_hbeta": "km/s"})

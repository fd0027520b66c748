"""Settings and views through a link and back, and links with bad values."""

import numpy as np
import param
import pytest

from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._links import LIMITS, from_url, to_query
from bhmf_dash.settings._survey import Steps
from bhmf_dash.settings._view import ViewSettings
from tests.helpers import settings_for


def random_value(rng, key, declared):
    """A random value that the setting `key` accepts, and that a link may ask for."""
    if isinstance(declared, param.ListSelector):
        return [item for item in declared.objects if rng.random() < 0.6]
    if isinstance(declared, param.Selector):
        return str(rng.choice(declared.objects))
    if isinstance(declared, Steps):
        return [(z, rng.normal()) for z in np.sort(rng.uniform(0.1, 4, rng.integers(3)))]
    if isinstance(declared, param.List):
        return rng.uniform(0.1, 4, rng.integers(3)).tolist()
    if isinstance(declared, param.Boolean):
        return bool(rng.random() < 0.5)
    if key.endswith(".calibration"):
        return "6.5,0.6,1.9,3000"
    if isinstance(declared, param.String):
        return "4400 & more"
    lo, hi = declared.bounds[0], LIMITS.get(key, declared.bounds[1] or 100)
    if isinstance(declared, param.Range):
        return sorted(rng.uniform(lo, hi, 2).tolist())
    return int(rng.integers(lo, hi)) if isinstance(declared, param.Integer) else rng.uniform(lo, hi)


@pytest.mark.parametrize("seed", range(20))
def test_a_link_restores_any_settings_and_view(seed):
    rng = np.random.default_rng(seed)
    settings = settings_for(["bqs", "paper-simulation"][seed % 2])
    for key in rng.permutation(settings.names())[:30].tolist():
        if key not in ("data.source", "data.path", "sampler.threads"):
            assign(settings, key, random_value(rng, key, settings.declaration(key)))
    view = ViewSettings(tab="priors", redshift=0.3, curves=[], theme="dark", presentation=True)
    link = from_url("http://localhost/app?" + to_query(settings, view))
    assert link.complaints == []
    assert link.settings.as_dict() == settings.as_dict()
    assert to_query(link.settings, link.view) == to_query(settings, view)
    assert (link.view.tab, link.view.curves, link.view.presentation) == ("priors", [], True)


def test_a_prior_that_was_put_back_after_following_the_scatter_stays_put():
    settings = settings_for(
        "paper-simulation", universe__mass_scatter=0.9, hbeta__sigma_bl_centre=0.243
    )
    assert from_url(to_query(settings, ViewSettings())).settings.same_as(settings)


def test_a_link_of_version_1_keeps_its_meaning():
    link = from_url(
        "?v=1&data.source=paper-simulation&data.universe_seed=3&survey.faint_steps=2:0.5,3:1"
        "&survey.fwhm_range=none&survey.lines=hbeta,civ&sampler.seed=4294967295&tab=laboratory"
    )
    assert link.complaints == []
    assert link.settings.survey.faint_steps == [(2, 0.5), (3, 1)]
    assert (link.settings.survey.fwhm_range, link.settings.survey.faint_mag) == (None, 19.1)
    assert (link.settings.survey.lines, link.settings.sampler.seed) == (["hbeta", "civ"], 2**32 - 1)


@pytest.mark.parametrize(
    "bad",
    [
        "survey.faint_mag=99",
        "survey.faint_mag=nan",
        "survey.faint_mag=",
        "survey.area=none",
        "survey.z_range=2,1",
        "survey.z_range=1",
        "survey.lines=lya",
        "survey.faint_steps=3",
        "survey.nonsense=1",
        "model.prior=flat",
        "sampler.seed=1.5",
        "sampler.seed=²",
        "sampler.seed=" + "9" * 5000,
        "sampler.max_draws=1000000",
        "sampler.chains=16",
        "sampler.threads=64",
        "universe.total_number=1e12",
        "data.path=/etc/passwd",
        "data.source=file",
        "tab=secret",
        "theme=pink",
        "steps=1e9",
        "name=x",
        "presentation=2",
        "survey.faint_steps=" + ",".join(f"{z / 10}:0" for z in range(1, 30)),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_value_is_named_and_the_rest_loads(bad):
    link = from_url(f"?model.components=2&{bad}&redshift=2")
    (complaint,) = link.complaints
    assert bad.split("=")[0] in complaint and len(complaint) < 250
    assert link.settings.same_as(settings_for("paper-simulation", model__components=2))
    assert link.view.redshift == 2

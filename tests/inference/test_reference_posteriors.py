"""Whole fits against NumPyro's, on the same posterior."""

import json

import numpy as np
import pytest

from bhmf_dash.analysis._mass_function import high_mass_slope
from bhmf_dash.inference._snapshot import Stage
from tests.helpers import DATA, fit, sdss_settings, settings_for

REFERENCE = json.loads((DATA / "posteriors.json").read_text())


@pytest.mark.parametrize("prior", ["weak", "paper"])
@pytest.mark.parametrize(
    ("data", "method", "ess"),
    [
        ("bqs", "nuts", 4000),
        pytest.param("mock", "nuts", 1000, marks=pytest.mark.slow),
        pytest.param("bqs", "metropolis", 600, marks=pytest.mark.slow),
    ],
)
def test_posterior_matches(data, method, ess, prior):
    # Even 600 effective draws give a median to 0.05 of the half-width, and a width to 4%.
    options = {"model__prior": prior, "sampler__target_ess": ess, "sampler__method": method}
    snapshot = fit(settings_for("bqs", **options) if data == "bqs" else sdss_settings(**options))
    reference = REFERENCE[data][prior]
    draws = snapshot.draws()
    assert snapshot.stage == Stage.CONVERGED
    assert len(snapshot.problem.sample) == reference["n"]

    scalars = draws.scalars()
    scalars["high_mass_slope"] = high_mass_slope(draws.population, reference["log_phi"][0]["z"])
    pairs = {name: (scalars[name], reference[name]) for name in reference if name in scalars}
    for point in reference["log_phi"]:
        log_phi = draws.population.log_phi([point["log_mass"]], point["z"])
        pairs[point["log_mass"], point["z"]] = log_phi, point["percentiles"]
    assert len(pairs) == 4 + len(reference["log_phi"])
    for name, (values, (_, lo, median, hi, _)) in pairs.items():
        our_lo, our_median, our_hi = np.percentile(values, [16, 50, 84])
        assert abs(our_median - median) < 0.25 * (hi - lo) / 2, name
        assert our_hi - our_lo == pytest.approx(hi - lo, rel=0.2), name

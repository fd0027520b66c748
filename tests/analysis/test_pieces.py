"""Working in pieces, to bound the memory, changes no result."""

import numpy as np
import pytest

from bhmf_dash.analysis import _binned, _mass_function, _mocks, _sources, _which_k
from bhmf_dash.inference import _draws
from tests.helpers import fit, settings_for


@pytest.fixture(scope="module")
def draws():
    return fit(settings_for("bqs", sampler__max_draws=100)).draws()


def peaks(draws):
    return _mass_function.peak_log_mass(draws.population, 0.2)


@pytest.mark.parametrize(
    ("module", "limit", "small", "result"),
    [
        (_draws, "DRAWS_AT_ONCE", 30, lambda draws: draws.log_phi([8, 9], 0.2)),
        (_draws, "DRAWS_AT_ONCE", 30, lambda draws: draws.luminosity_moments(0.2)["sd_log_l"]),
        (_mass_function, "DRAWS_AT_ONCE", 30, peaks),
        (_sources, "_SOURCES_AT_ONCE", 30, _sources.posterior_masses),
        (_binned, "_SOURCES_AT_ONCE", 7, lambda draws: _binned.binned_table(draws)["log_phi"].data),
        (_which_k, "_VALUES_AT_ONCE", 12_000, _which_k.leave_one_out),
    ],
)
def test_small_pieces_give_the_same(draws, monkeypatch, module, limit, small, result):
    whole = result(draws)
    monkeypatch.setattr(module, limit, small)
    np.testing.assert_allclose(result(draws), whole, rtol=1e-7)


def test_a_mock_in_batches_has_the_expected_size(draws, monkeypatch):
    """The survey finds N P sources on average, with the kernels' own P."""
    monkeypatch.setattr(_mocks, "_QUASARS_AT_ONCE", 900)
    survey = _mocks.MockSurvey(draws.problem.sample.parts[0].survey)
    theta = draws.problem.model.layout.view(draws.theta.flat[0, 0])
    total = 5000 / np.exp(draws.stats["log_detection"][0, 0])
    mock = survey.draw(theta, total, np.random.default_rng(41))
    assert len(mock.z) == pytest.approx(5000, abs=4 * 5000**0.5)

"""Choosing the number of Gaussians by leave-one-out cross-validation."""

import numpy as np
import pytest
from scipy.special import logsumexp

from bhmf_dash.analysis._which_k import (
    Score,
    leave_one_out,
    pointwise_log_likelihood,
    ranking_table,
    verdict,
)
from bhmf_dash.inference._draws import Draws
from bhmf_dash.settings._loading import load_sample
from tests.helpers import fit, rows_of, sdss_settings


def test_psis_agrees_with_really_leaving_a_source_out():
    settings = sdss_settings(model__components=1)
    catalog = rows_of(load_sample(settings).parts[0].catalog, slice(60))
    draws = fit(settings, catalog).draws()
    elpd, pareto_k = leave_one_out(draws)
    assert np.median(pareto_k) < 0.5
    for source in np.argsort(pareto_k)[[0, 30, 50]]:
        rest = fit(settings, rows_of(catalog, np.arange(60) != source)).draws()
        on_all = Draws(draws.problem, rest.theta, rest.stats, rest.log_total)
        values = pointwise_log_likelihood(on_all)[source]
        assert elpd[source] == pytest.approx(logsumexp(values) - np.log(len(values)), abs=0.1)


def test_one_gaussian_is_rejected_for_data_that_need_more():
    options = {"sampler__warmup": 200, "sampler__max_draws": 150}
    catalog = load_sample(sdss_settings()).parts[0].catalog
    two_humps = rows_of(catalog, (catalog.z < 0.8) | (catalog.z > 1.6))
    fits = {
        k: fit(sdss_settings(model__components=k, **options), two_humps).draws() for k in (1, 3)
    }
    one, three = ranking_table([Score(k, True, *leave_one_out(d)) for k, d in fits.items()])
    assert (three["rank"], three["elpd_difference"]) == (1, 0)
    assert one["elpd_difference"] < -2 * one["elpd_difference_error"]


def test_the_verdict_prefers_the_smaller_k_and_passes_on_doubts():
    fine = np.zeros(100)
    noise = np.random.default_rng(27).normal(size=100)
    noise -= noise.mean()
    scores = [Score(1, True, fine - 1, fine), Score(2, True, noise - 0.01, fine)]
    text = verdict(ranking_table([*scores, Score(3, True, fine, fine + 0.8)]))
    assert "K = 3 predicts best. K = 2 is the smallest" in text and "Pareto" in text
    assert "cannot be trusted" in verdict(ranking_table([*scores, Score(3, False, fine, fine)]))

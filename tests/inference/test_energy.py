"""The energy that NUTS records, and what a saved run holds of it."""

import io
from dataclasses import replace

import h5py
import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import source_columns
from bhmf_dash.kernels._sources import packed
from bhmf_dash.model._sources import SourceColumns
from bhmf_dash.settings._toml import to_toml
from bhmf_dash.storage._writing import run_bytes
from tests.helpers import fit, settings_for


@pytest.fixture(scope="module")
def snapshot():
    return fit(settings_for("bqs"))


def saved_stats(snapshot):
    """The arrays of the group sample_stats in the snapshot's run.nc, by name."""
    contents = run_bytes(snapshot, to_toml(snapshot.settings, resolve=False))
    with h5py.File(io.BytesIO(contents)) as file:
        return {name: values[()] for name, values in file["sample_stats"].items()}


def assert_is_kinetic(kinetic, dimensions):
    """Half the squared length of a standard normal vector is Gamma(dimensions / 2)."""
    assert stats.kstest(kinetic.ravel(), stats.gamma(dimensions / 2).cdf).pvalue > 0.001


def test_the_saved_energy_is_the_hamiltonian(snapshot):
    saved = saved_stats(snapshot)
    size = snapshot.problem.model.layout.size
    assert_is_kinetic(saved["energy"] + saved["lp"], size)
    # A new momentum changes the energy with a variance of `size`, and a path conserves it.
    expected = size / saved["energy"].var(axis=1)
    np.testing.assert_allclose(array_stats.bfmi(saved["energy"]), expected, rtol=0.3)


def test_it_is_so_with_a_guide_that_is_often_refused(snapshot):
    problem = snapshot.problem
    some = SourceColumns(*(x[..., 16:] for x in source_columns(problem.sample)))
    chain = NutsChain(problem, 0)
    chain.compile()
    chain.follow(problem.model._replace(sources=packed(some)))
    while len(chain) < 2500:
        chain.advance(2500)
    kept = chain.history.rows()["stats"][1000:]
    assert chain.refused_share > 0.1
    assert_is_kinetic(kept["energy"] + kept["log_posterior"], problem.model.layout.size)


def test_no_energy_is_saved_if_some_draws_have_none(snapshot):
    chains = tuple(rows.copy() for rows in snapshot.chains)
    for rows in chains:
        rows["stats"]["energy"][: snapshot.warmup + 100] = np.nan
    assert "energy" not in saved_stats(replace(snapshot, chains=chains))


def test_metropolis_saves_no_energy(snapshot):
    settings = settings_for("bqs", sampler__method="metropolis")
    relabelled = replace(snapshot, problem=replace(snapshot.problem, settings=settings))
    assert "energy" not in saved_stats(relabelled)

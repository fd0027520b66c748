"""One mock survey, fitted and scored. This is what a worker runs."""

from dataclasses import replace
from typing import Any

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.analysis._binned import BIN_WIDTH, binned_table
from bhmf_dash.analysis._columns import EDGES
from bhmf_dash.analysis._completeness import (
    completeness_of_each,
    fitted_emission,
    volume_in,
)
from bhmf_dash.analysis._model_check import check_model
from bhmf_dash.inference._cells import without_selection
from bhmf_dash.inference._diagnostics import TOTAL, monitored
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, build_problem
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.sample._sample import Sample
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.settings._toml import settings_from_text
from bhmf_dash.study._from_prior import survey_from_prior
from bhmf_dash.study._plan import Task
from bhmf_dash.study._recovery import recovery
from bhmf_dash.survey._cosmology import WHOLE_SKY_DEG2

RANKED_DRAWS = 99

Outcome = dict[str, Any]  # Plain enough for JSON.


def run_trial(task: Task) -> Outcome:
    """Make a task's mock survey, fit it, and score the fit against the truth.

    Every outcome has "fitted", "converged" and "status"; a survey that cannot be fitted has no
    more. The others add their diagnostics, and "bins" and "recovery" for a simulated universe or
    "ranks" for a draw from the prior. One that was rechecked has "shift".
    """
    settings = settings_from_text(task.settings.encode())
    truth = None
    try:
        if task.truth == "prior" and task.sources:
            problem, truth = survey_from_prior(settings, task.sources)
        else:
            problem = build_problem(settings, _sample_of_size(settings, task.sources))
    except InputError as error:
        return {"fitted": False, "converged": False, "status": str(error)}
    if task.ignore_selection:
        model = problem.model._replace(selection=without_selection(problem.model.selection))
        problem = replace(problem, model=model)
    snapshot = _fit(problem)
    draws = snapshot.draws()
    diagnostics = snapshot.diagnostics
    assert diagnostics
    converged = snapshot.stage == Stage.CONVERGED
    outcome: Outcome = {
        "fitted": True,
        "converged": converged,
        "status": "Converged." if converged else snapshot.describe(),
        "sources": len(problem.sample),
        "max_rhat": min(diagnostics.max_rhat, 1e9),
        "min_ess": diagnostics.min_ess,
        "gradients": int(sum(rows["stats"]["steps"].sum() for rows in snapshot.chains)),
        "model_check": check_model(snapshot).as_dict(),
    }
    if truth is None:
        outcome |= {
            "ran_away": snapshot.ran_away,
            "bins": _bins(draws),
            "recovery": recovery(draws),
        }
    else:
        outcome["ranks"] = _ranks(_ranked_quantities(draws), _ranked_quantities(truth))
    if task.recheck and converged:
        outcome["shift"] = _shift(problem, draws)
    return outcome


def _fit(problem: Problem) -> Snapshot:
    run = Run(problem)
    run.wait()
    if run.snapshot.stage == Stage.FAILED:
        raise RuntimeError(run.snapshot.reason)
    return run.snapshot


def _sample_of_size(settings: RunSettings, wanted: int | None) -> Sample:
    """A simulated sample of about `wanted` sources, or of any size if that is None.

    It changes the area in `settings`, and past the whole sky the universe's number of quasars. A
    deep field's area changes in proportion.
    """
    sample = load_sample(settings)
    survey, universe = settings.survey, settings.universe
    for _ in range(5):
        if wanted is None or abs(len(sample) / wanted - 1) < 0.1:
            break
        area = settings["survey.area"] * wanted / max(len(sample), 0.5)
        before = settings["survey.area"]
        survey.area = float(np.clip(area, *_area_bounds(settings)))
        if settings.deep.added:
            deep_area = settings.deep.area * survey.area / before
            settings.deep.area = float(np.clip(deep_area, *settings.deep.param.area.bounds))
        total = universe.total_number * area / survey.area
        universe.total_number = round(np.clip(total, *universe.param.total_number.bounds))
        sample = load_sample(settings)
    return sample


def _area_bounds(settings: RunSettings) -> tuple[float, float]:
    """The least and the greatest area of the first survey, with any deep field in proportion."""
    lo, hi = settings.declaration("survey.area").bounds
    if not settings.deep.added:
        return lo, hi
    ratio = settings.deep.area / settings["survey.area"]
    deep_lo, deep_hi = settings.declaration("deep.area").bounds
    fills_sky = (WHOLE_SKY_DEG2 - 1) / (1 + ratio)  # Just short, so that rounding cannot pass it.
    return max(lo, deep_lo / ratio), min(hi, deep_hi / ratio, fills_sky)


def _ranked_quantities(draws: Draws) -> dict[str, Floats]:
    scalars = draws.scalars()
    return monitored(draws) | {name: scalars[name] for name in (TOTAL, "log_detection_probability")}


def _ranks(values: dict[str, Floats], truths: dict[str, Floats]) -> dict[str, int]:
    """For each quantity, how many of RANKED_DRAWS well separated draws lie below the truth."""
    size = next(iter(values.values())).size
    chosen = np.linspace(0, size - 1, RANKED_DRAWS).astype(int)
    return {
        name: int(np.sum(x.ravel()[chosen] < truths[name].item())) for name, x in values.items()
    }


def _bins(draws: Draws) -> dict[str, list[float | None]]:
    """Each method's error in log φ, in the bins where the survey's volume holds a black hole.

    The lists are z, log_mass, the fitted completeness, and the bands of "bayes" and "binned" less
    the truth (dex). None stands for no estimate.
    """
    bins = binned_table(draws)
    sample = draws.problem.sample
    emission = fitted_emission(draws)
    volume = np.array(
        [sum(volume_in(x, (row["z_lo"], row["z_hi"])) for x in sample.surveys) for row in bins]
    )
    bins = bins[10 ** np.array(bins["true_log_phi"]) * BIN_WIDTH * volume >= 1]
    z, log_mass, true = (np.array(bins[name]) for name in ("z", "log_mass", "true_log_phi"))
    columns = {"z": z, "log_mass": log_mass, "completeness": np.empty(len(z))}
    for at in np.unique(z):
        shares = completeness_of_each(sample, emission, log_mass[z == at], at)
        columns["completeness"][z == at] = shares.max(axis=0)
    for method, name in (("bayes", "model_log_phi"), ("binned", "log_phi")):
        columns |= {method + edge: np.array(bins[name + edge]) - true for edge in ("", *EDGES)}
    return {
        name: [v if np.isfinite(v) else None for v in x.tolist()] for name, x in columns.items()
    }


def _shift(problem: Problem, draws: Draws) -> float:
    """The largest move of a monitored median under another seed, in posterior sd."""
    settings = problem.settings.copy()
    settings.sampler.seed ^= 2**31
    again = monitored(_fit(replace(problem, settings=settings)).draws())
    return max(
        float(abs(np.median(x) - np.median(again[name])) / x.std())
        for name, x in monitored(draws).items()
    )

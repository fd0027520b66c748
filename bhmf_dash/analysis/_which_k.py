"""How many Gaussians? Fits with K = 1 to 6, ranked by leave-one-out cross-validation."""

import threading
from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats
from astropy.table import Table

from bhmf_dash._common import Floats
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, build_problem
from bhmf_dash.inference._replay import replay, source_log_densities
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.scheduling._run import Run

CANDIDATES = range(1, 7)
UNRELIABLE_PARETO_K = 0.7
_MOST_DRAWS = 4000  # Per chain, so that one hard K cannot hold up the rest for long.
_LOO_DRAWS = 2000


class Score(NamedTuple):
    components: int
    converged: bool
    elpd: Floats  # For each source.
    pareto_k: Floats


def pointwise_log_likelihood(draws: Draws) -> Floats:
    """ln [p(source) / P], the density of a source given that it was detected: (sources, draws)."""
    works = replay(model := draws.problem.model, draws.theta.flat)
    return np.array([source_log_densities(model, x) - x.log_detection[0] for x in works]).T


def leave_one_out(draws: Draws) -> tuple[Floats, Floats]:
    """Each source's log predictive density when it is left out, and its Pareto k (PSIS-LOO)."""
    draws = draws.thinned(min(_LOO_DRAWS, max(400, 10**8 // len(draws.problem.sample))))
    values = pointwise_log_likelihood(draws).reshape(-1, *draws.log_total.shape)
    elpd, pareto_k, _ = array_stats.loo(values)
    return elpd, pareto_k


def ranking_table(scores: list[Score]) -> Table:
    """elpd_difference is from the best K, and its error allows for their sharing the sources."""
    best = max(scores, key=lambda score: score.elpd.sum()).elpd

    def error(pointwise: Floats) -> float:
        return float(np.sqrt(len(pointwise) * pointwise.var()))

    rows = [
        {
            "components": s.components,
            "rank": 1 + sum(other.elpd.sum() > s.elpd.sum() for other in scores),
            "elpd": s.elpd.sum(),
            "elpd_error": error(s.elpd),
            "elpd_difference": (s.elpd - best).sum(),
            "elpd_difference_error": error(s.elpd - best),
            "max_pareto_k": s.pareto_k.max(),
            "unreliable_sources": int(np.sum(~(s.pareto_k <= UNRELIABLE_PARETO_K))),
            "converged": s.converged,
        }
        for s in scores
    ]
    return Table(rows)


def verdict(ranking: Table) -> str:
    trusted = ranking[ranking["converged"]]
    close = trusted[-trusted["elpd_difference"] <= 2 * trusted["elpd_difference_error"]]
    if not np.any(trusted["rank"] == 1):
        return "The best-scoring fit did not converge, so the ranking cannot be trusted."
    best, least = ranking["components"][ranking["rank"].argmin()], close["components"].min()
    text = f"K = {best} predicts best."
    if least < best:
        text += f" K = {least} is the smallest within two standard errors of it."
    if len(trusted) < len(ranking):
        text += " Do not trust the fits that did not converge."
    if ranking["unreliable_sources"].any():
        text += f" Scores are rough where a source has Pareto k above {UNRELIABLE_PARETO_K}."
    return text


class KComparison:
    """Fits one K after another on a background thread. `scores` grows as they finish."""

    def __init__(self, problem: Problem) -> None:
        self.scores: tuple[Score, ...] = ()
        self.error, self.paused = "", False
        self._problem, self._stopped = problem, threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def wait(self, timeout: float | None = None) -> bool:
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def stop(self) -> None:
        self._stopped.set()

    def _work(self) -> None:
        settings = self._problem.settings.copy()
        settings.sampler.method = "nuts"
        settings.sampler.max_draws = min(settings.sampler.max_draws, _MOST_DRAWS)
        try:
            for count in CANDIDATES:
                settings.model.components = count
                run = Run(build_problem(settings, self._problem.sample))
                while not run.wait(0.1) and not self._stopped.is_set():
                    (run.pause if self.paused else run.resume)()
                run.stop()
                if self._stopped.is_set():
                    return
                if run.snapshot.stage == Stage.FAILED:
                    raise RuntimeError(run.snapshot.reason)
                if not run.snapshot.has_kept_draws:
                    raise RuntimeError("the time limit came before enough draws. Allow it longer.")
                converged = run.snapshot.stage == Stage.CONVERGED
                self.scores += (Score(count, converged, *leave_one_out(run.snapshot.draws())),)
        except Exception as error:
            self.error = f"The fit with K = {settings.model.components} failed: {error}"

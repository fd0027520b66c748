"""How many Gaussians? Fits with K = 1 to 6, ranked by leave-one-out cross-validation."""

import threading
from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats
from astropy.table import Table

from bhmf_dash._common import Floats
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, build_problem, source_columns
from bhmf_dash.inference._replay import replay, source_log_densities
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.kernels._sources import packed
from bhmf_dash.model._sources import SourceColumns
from bhmf_dash.scheduling._run import Run

CANDIDATES = range(1, 7)
UNRELIABLE_PARETO_K = 0.7
_MOST_DRAWS = 4000  # Per chain, so that one hard K cannot hold up the rest for long.
_LOO_DRAWS = 2000
_VALUES_AT_ONCE = 4_000_000  # Sources × draws. This bounds the memory.


class Score(NamedTuple):
    """How well the fit with K = `components` predicts each source that is left out."""

    components: int
    converged: bool
    elpd: Floats  # (n,): ln of the predictive density
    pareto_k: Floats  # (n,): a large value means that the source's elpd is unreliable


def pointwise_log_likelihood(draws: Draws, sources: slice = slice(None)) -> Floats:
    """ln [p(source) / P], the density of a source given that it was detected: (sources, draws)."""
    columns = SourceColumns(*(x[..., sources] for x in source_columns(draws.problem.sample)))
    model = draws.problem.model._replace(sources=packed(columns))
    works = replay(model, draws.theta.flat)
    return np.array([source_log_densities(model, work) - work.log_detection[0] for work in works]).T


def leave_one_out(draws: Draws) -> tuple[Floats, Floats]:
    """Each source's log predictive density when it is left out, and its Pareto k (PSIS-LOO)."""
    count = len(draws.problem.sample)
    draws = draws.thinned(min(_LOO_DRAWS, max(400, 10**8 // count)))
    step = _VALUES_AT_ONCE // draws.log_total.size
    elpd, pareto_k = np.empty((2, count))
    for start in range(0, count, step):
        piece = slice(start, start + step)
        values = pointwise_log_likelihood(draws, piece).reshape(-1, *draws.log_total.shape)
        elpd[piece], pareto_k[piece], _ = array_stats.loo(values)
    return elpd, pareto_k


def ranking_table(scores: list[Score]) -> Table:
    """A row for each K (components), with its rank from 1 and whether its fit converged.

    elpd is the sum over the sources, in nats, and elpd_difference is from the best K. Each has an
    _error; that of the difference allows for the fits' sharing their sources. max_pareto_k and
    unreliable_sources say how rough the score is.
    """
    best = max(scores, key=lambda score: score.elpd.sum()).elpd

    def error(pointwise: Floats) -> float:
        return float(np.sqrt(len(pointwise) * pointwise.var()))

    rows = [
        {
            "components": score.components,
            "rank": 1 + sum(other.elpd.sum() > score.elpd.sum() for other in scores),
            "elpd": score.elpd.sum(),
            "elpd_error": error(score.elpd),
            "elpd_difference": (score.elpd - best).sum(),
            "elpd_difference_error": error(score.elpd - best),
            "max_pareto_k": score.pareto_k.max(),
            # Written so that NaN counts as unreliable.
            "unreliable_sources": int(np.sum(~(score.pareto_k <= UNRELIABLE_PARETO_K))),
            "converged": score.converged,
        }
        for score in scores
    ]
    return Table(rows)


def verdict(ranking: Table) -> str:
    """A few sentences on which K to use, from a `ranking_table`."""
    trusted = ranking[ranking["converged"]]
    close = trusted[-trusted["elpd_difference"] <= 2 * trusted["elpd_difference_error"]]
    if not np.any(trusted["rank"] == 1):
        return "The best-scoring fit did not converge, so the ranking cannot be trusted."
    best = ranking["components"][ranking["rank"].argmin()]
    least = close["components"].min()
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
        self.error = ""  # Why the comparison ended early, if a fit failed.
        self.paused = False  # The caller may set this at any time.
        self._problem = problem
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait for at most `timeout` seconds, and return whether the comparison has ended."""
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
                    if self.paused:
                        run.pause()
                    else:
                        run.resume()
                run.stop()
                if self._stopped.is_set():
                    return
                if run.snapshot.stage == Stage.FAILED:
                    raise RuntimeError(run.snapshot.reason)
                if not run.snapshot.has_kept_draws:
                    raise RuntimeError("the time limit came before enough draws. Allow it longer.")
                converged = run.snapshot.stage == Stage.CONVERGED
                elpd, pareto_k = leave_one_out(run.snapshot.draws())
                self.scores += (Score(count, converged, elpd, pareto_k),)
        except Exception as error:
            self.error = f"The fit with K = {settings.model.components} failed: {error}"

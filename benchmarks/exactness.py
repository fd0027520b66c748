"""Whether a guide leaves the posterior of 10,000 sources unchanged.

Each case is fitted with a guide and without. The last is fitted with weights that were spoilt on
purpose. A *pull* is the difference between two fits in units of its Monte Carlo error.
"""

import sys
from collections.abc import Callable, Iterator
from unittest.mock import patch

import numpy as np
from arviz_stats.base import array_stats

from benchmarks._tools import print_table
from bhmf_dash._common import Floats
from bhmf_dash.inference import _guide
from bhmf_dash.inference._diagnostics import monitored
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.scheduling._run import Run
from tests.helpers import settings_for

CASES = {
    "single": {},
    "flexible": {"model__relation": "flexible"},
    "two-surveys": {"survey__area": 10_000, "deep__added": True, "deep__area": 1000},
}


def fitted(guide: str, changes: dict[str, object]) -> Snapshot:
    usual = {"survey__area": 16220, "model__components": 2, "sampler__guide": guide}
    run = Run(build_problem(settings_for("paper-simulation", **usual | changes)))
    run.wait()
    return run.snapshot


def spoilt(right_weights: Callable[..., Floats]) -> Callable[..., Floats]:
    """Weights with errors that shift the guide's posterior by several standard deviations."""

    def weights(each: Floats, totals: Floats, even_weight: float) -> Floats:
        errors = np.random.default_rng(1).standard_normal(each.shape[1])
        return right_weights(each, totals, even_weight) + 1.5 * errors / (each @ errors).std()

    return weights


def compare(name: str, guided: Snapshot, plain: Snapshot) -> list[object]:
    """A row of the table: the pulls of the monitored quantities' means and standard deviations."""
    ours, exact = monitored(guided.draws()), monitored(plain.draws())
    pulls = []
    for kind, measure in (("mean", np.mean), ("sd", np.std)):
        for key in exact:
            pair = np.ascontiguousarray(ours[key]), np.ascontiguousarray(exact[key])
            error = np.hypot(*(array_stats.mcse(values, method=kind) for values in pair))
            pulls.append((measure(pair[0]) - measure(pair[1])) / error)
    shift = max(abs(ours[key].mean() - x.mean()) / x.std() for key, x in exact.items())
    return [
        name, f"{len(plain.problem.sample):,}", f"{guided.seconds:.0f}, {guided.stage}",
        f"{plain.seconds:.0f}, {plain.stage}", len(pulls),
        f"{np.sqrt(np.mean(np.square(pulls))):.2f}", f"{np.abs(pulls).max():.1f}", f"{shift:.2f}",
    ]  # fmt: skip


def rows(names: list[str]) -> Iterator[list[object]]:
    for name in names:
        plain = fitted("never", CASES[name])
        yield compare(name, fitted("auto", CASES[name]), plain)
        if name == "single":
            with patch.object(_guide, "_weights", spoilt(_guide._weights)):
                guided = fitted("auto", CASES[name])
            yield compare("single, bad weights", guided, plain)


def main() -> None:
    header = ["case", "sources", "guided (s)", "plain (s)", "pulls", "their rms", "largest"]
    print_table([*header, "largest shift (sd)"], rows(sys.argv[1:] or list(CASES)))


if __name__ == "__main__":
    main()

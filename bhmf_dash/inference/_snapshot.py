"""What a run has to show at one moment. Snapshots never change, so any thread may keep one."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.inference._diagnostics import FEWEST_DRAWS, MAX_RHAT, Diagnostics, diagnose, sentence
from bhmf_dash.inference._draws import MOST_SUMMARISED, Draws
from bhmf_dash.inference._problem import Problem
from bhmf_dash.model._parameters import Records
from bhmf_dash.settings._schema import RunSettings

_FEWEST_KEPT = 50  # Draws in each chain after the warm-up, before they alone are shown.
# For guessing the time left, as on a large catalogue: each chain's draws for one effective draw
# of the run, and the leapfrog steps in a path.
_DRAWS_PER_ESS = 2.0
_USUAL_STEPS = 64


class Stage(StrEnum):
    """How far a run has got. Each value is the wording that the user sees."""

    COMPILING = "compiling"
    WARMING_UP = "warming up"
    SAMPLING = "sampling"
    CONVERGED = "converged"
    STOPPED = "stopped before convergence"
    FAILED = "failed"

    @property
    def finished(self) -> bool:
        return self in (Stage.CONVERGED, Stage.STOPPED, Stage.FAILED)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A run's stage, its draws so far and the latest verdict on them."""

    problem: Problem
    stage: Stage
    paused: bool
    chains: tuple[Records, ...]  # Each chain's iterations so far, warm-up included.
    warmup: int  # The first iteration that is kept.
    diagnostics: Diagnostics | None  # From the latest checkpoint.
    seconds: float  # Spent warming up and sampling.
    reason: str = ""  # Why the run stopped or failed.
    spacing: int = 1  # Iterations for each kept draw; more than one once a long run is thinned.
    extensions: int = 0  # How many times the run was asked for more draws.
    retunes: int = 0  # How many times divergences have sent it back to warm up.

    @property
    def settings(self) -> RunSettings:
        """A copy of the settings that would repeat these draws, extensions included."""
        settings = self.problem.settings.copy()
        settings.sampler.extensions = min(
            self.extensions, settings.sampler.param.extensions.bounds[1]
        )
        return settings

    def reporting_as(self, settings: RunSettings) -> "Snapshot":
        """The same draws, with the [results] section taken from `settings`."""
        own = self.problem.settings.copy()
        own.results = settings.copy().results
        if own.same_as(self.problem.settings):
            return self
        return replace(self, problem=replace(self.problem, settings=own))

    @property
    def iterations(self) -> int:
        """The number of stored iterations that every chain has reached, warm-up included."""
        return min(map(len, self.chains), default=0)

    @property
    def has_draws(self) -> bool:
        """Whether there are enough iterations to show, even if they are of the warm-up."""
        return self.iterations >= 2 * FEWEST_DRAWS

    @property
    def has_kept_draws(self) -> bool:
        """Whether there are enough draws after the warm-up to show those alone."""
        return self.iterations - self.warmup >= _FEWEST_KEPT

    @property
    def first_shown(self) -> int:
        """The first iteration that `draws` includes."""
        return self.warmup if self.has_kept_draws else self.iterations // 2

    def draws(self, at_most: int | None = None) -> Draws:
        """The draws after the warm-up or, until there are enough of those, the later half of all.

        They are thinned to `at_most` in each chain.
        """
        return self._draws_from(self.first_shown, at_most)

    def summary_draws(self) -> Draws:
        """The `draws`, thinned to MOST_SUMMARISED over all chains before any is copied."""
        return self.draws(MOST_SUMMARISED // len(self.chains))

    def scalars(self) -> dict[str, Floats]:
        """`Draws.scalars` of all the `draws`, without a copy of their other parameters."""
        which = slice(self.first_shown, self.iterations)
        by_chain = []
        for rows in self.chains:
            scalars = Draws.from_rows(self.problem, [rows], which).scalars()
            by_chain.append({name: values[0].copy() for name, values in scalars.items()})
        return {name: np.stack([own[name] for own in by_chain]) for name in by_chain[0]}

    def current_diagnostics(self) -> Diagnostics:
        """The diagnostics of `draws`: the latest checkpoint's, unless the chains have moved on."""
        count = (self.iterations - self.first_shown) * len(self.chains)
        if self.stage.finished and self.diagnostics and self.diagnostics.total_draws == count:
            return self.diagnostics
        return diagnose(self.draws())

    def trace(self, at_most: int) -> tuple[Floats, Draws]:
        """Iteration numbers and draws from the very start, thinned to `at_most` in each chain."""
        rows = np.arange(0.0, self.iterations, self._stride(0, at_most))
        iterations = rows + (self.spacing - 1) * np.maximum(rows - self.warmup, 0)
        return iterations, self._draws_from(0, at_most)

    def _stride(self, start: int, at_most: int | None) -> int:
        """The step that takes `at_most` of the iterations from `start` on."""
        return max(1, math.ceil((self.iterations - start) / at_most)) if at_most else 1

    def _draws_from(self, start: int, at_most: int | None) -> Draws:
        which = slice(start, self.iterations, self._stride(start, at_most))
        return Draws.from_rows(self.problem, self.chains, which)

    @property
    def progress(self) -> float:
        """How much is done, from 0 to 1. It is rough: the draws needed are not known in advance."""
        if self.stage == Stage.CONVERGED:
            return 1.0
        # Chains usually agree at about twice the effective draws that are wanted.
        ess = self.diagnostics.fewest_effective_draws if self.diagnostics else 0.0
        sampled = ess / (ess + 0.5 * self.problem.settings.sampler.target_ess)
        return 0.4 * min(1.0, self.iterations / self.warmup) + 0.6 * sampled

    @property
    def ran_away(self) -> bool:
        """Whether the finished fit hides an impossible population where the survey is blind."""
        return self.stage == Stage.STOPPED and bool(self.diagnostics and self.diagnostics.ran_away)

    @property
    def run_away_advice(self) -> str:
        """What to try if the fit ran away, or else empty. It begins with a space."""
        if not self.ran_away:
            return ""
        paper = self.problem.settings.model.prior == "paper"
        first = "Use the weak prior" if paper else "Check the survey's limits"
        return f" {first}, or a deeper or wider survey."

    @property
    def seconds_left(self) -> float:
        """A guess at the time to go, from the pace so far. It is good to a factor of about two."""
        options = self.problem.settings.sampler
        diagnostics = self.diagnostics
        if self.stage.finished or not self.has_draws:
            return 0.0
        kept = self.iterations - self.warmup
        wanted = _DRAWS_PER_ESS * options.target_ess
        if diagnostics:  # R̂ − 1 falls about as the draws grow.
            to_agree = (diagnostics.max_rhat - 1) / (MAX_RHAT - 1)
            to_suffice = options.target_ess / max(diagnostics.fewest_effective_draws, 1)
            wanted = kept * max(to_suffice, to_agree)
        rows_left = min(max(wanted, 1.1 * kept), options.max_draws / self.spacing) - kept
        steps = [chain["stats"]["steps"] for chain in self.chains]
        steps_per_row = sum(x[-20:].mean() for x in steps)
        if options.method == "nuts" and self.iterations < options.warmup / 2:
            steps_per_row = max(
                steps_per_row, len(steps) * _USUAL_STEPS
            )  # Early trajectories are cut short.
        return float(rows_left * steps_per_row * self.seconds / sum(x.sum() for x in steps))

    def describe(self) -> str:
        """The state of the run in a sentence, without the stage's own name."""
        # A short fit is over before its estimate could be read, and an early pace misleads.
        minutes = round(self.seconds_left / 60) if self.seconds > 3 else 0
        to_go = f" Roughly {minutes} min to go." if minutes > 0 else ""
        return self._state() + to_go + self.run_away_advice

    def _state(self) -> str:
        """The first part of `describe`: what the run is doing, or how it ended."""
        options = self.problem.settings.sampler
        diagnostics = self.diagnostics
        if self.stage == Stage.COMPILING:
            return "Preparing the sampler. The very first time, this takes about a minute."
        if self.stage == Stage.WARMING_UP:
            again = "again, with smaller steps" if self.retunes else "the sampler"
            return f"Tuning {again}: iteration {self.iterations} of {self.warmup}."
        if self.stage == Stage.FAILED:
            return self.reason
        count = f"{max(0, self.iterations - self.warmup) * len(self.chains):,} draws"
        if self.spacing > 1:
            count += f" (1 in {self.spacing} kept)"
        if self.stage == Stage.CONVERGED and diagnostics:
            agreed = (
                f"{count} in {self.seconds:.1f} s. "
                f"The chains agree (R̂ {diagnostics.max_rhat:.3f}), with "
            )
            if diagnostics.min_tail_ess >= options.target_ess:
                fewest = int(diagnostics.fewest_effective_draws)
                return f"{agreed}{fewest:,} effective draws or more."
            # A saved run from before the tails were checked keeps its verdict.
            return (
                f"{agreed}{int(diagnostics.min_ess):,} effective draws or more, but only "
                f"{int(diagnostics.min_tail_ess):,} in the tails. Ask for more draws before you "
                "quote 95% limits."
            )
        faults = diagnostics.faults(options.target_ess) if diagnostics else []
        if self.ran_away:  # The rest no longer matters.
            return sentence(faults[:1])
        return f"{self.reason} {count} so far. {sentence(faults)}".strip()

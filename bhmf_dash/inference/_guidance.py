"""When a run's guide (see `_guide`) is built, how large it is, and what it is fitted to.

A guide needs draws to be fitted at, and on a large catalogue draws are too costly without one. So
the warm-up climbs a *ladder*: it starts on a thousand random sources, and each *rung* has a few
times as many as the last, until it has all. A rung's posterior lies within that of the rung below,
whose draws therefore serve to fit its guide.

Everything here happens at *meetings*, while all the chains wait, so timing cannot change a draw.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.inference._adaptation import WarmupWindow, warmup_windows
from bhmf_dash.inference._blas import one_blas_thread
from bhmf_dash.inference._guide import Target, build_guide, fitting_points
from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import Problem, source_columns
from bhmf_dash.kernels._posterior import position_of

_SOURCES_PER_PARAMETER = 8  # In the first guide.
_LARGEST_SHARE = 0.4  # A guide with more of the sources than this saves too little.
_FORCED_SHARE = 0.75  # The most that it has when the settings insist on one.
_LARGEST_GUIDE = 2800  # Sources. Building it takes most of a gigabyte.
_GROWTH = 1.5
_TOO_OFTEN_REFUSED = 0.3  # A guide is failing if more than this share of its paths is refused.
_HOPELESSLY_REFUSED = 0.9  # At this share, even the largest gives way to the exact density.
_MOST_DRAWS = 1000  # Of each chain, to fit a guide at.

# With fewer sources a ladder saves no time, and it can strand a chain in a minor mode.
_FEWEST_FOR_LADDER = 30_000
_FIRST_RUNG = 1000  # Sources.
_RUNG_RATIO = 3.0  # The least factor between the sources of one rung and the next.
# These are shares of the warm-up that the settings ask for.
_RUNG_LENGTH = 0.25
_LAST_WINDOW = 0.15
_MEETINGS_WITHOUT_LADDER = (0.28, 0.5, 0.85)  # Until the first, the chains have no guide.


class Warmup(NamedTuple):
    """The plan of a run's warm-up, in iterations."""

    length: int
    meetings: list[int]  # When the chains must wait for `Guidance.renew`, in order.


class Guidance:
    """The keeper of one run's guide, which all its chains follow."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._options = problem.settings.sampler
        self._size = _SOURCES_PER_PARAMETER * problem.model.layout.size  # The guide's sources.
        self._guided = False  # Whether the chains follow a guide now.
        self._rungs: dict[int, int] = {}  # The sources from each of the ladder's meetings on.
        self._rung_began = 0  # The iteration at which the chains' posterior last changed.

    @property
    def wanted(self) -> bool:
        """Whether the run uses a guide, and so needs meetings."""
        return self._options.method == "nuts" and self._guide_size(len(self._problem.sample)) > 0

    def begin(self, chains: Sequence[NutsChain]) -> Warmup:
        """Plan the warm-up of new chains, and put them on the ladder's first rung if it has one."""
        asked = self._options.warmup
        if not self.wanted:
            return Warmup(asked, [])
        total = len(self._problem.sample)
        if total < _FEWEST_FOR_LADDER:
            return Warmup(asked, [round(share * asked) for share in _MEETINGS_WITHOUT_LADDER])

        steps = math.floor(math.log(total / _FIRST_RUNG, _RUNG_RATIO))
        counts = np.geomspace(_FIRST_RUNG, total, steps + 1).round().astype(int).tolist()
        windows = warmup_windows(asked)[:-2]  # The first rung has half of a usual warm-up.
        # The top rung has three windows, so that its guide and metric come from its own draws.
        for count in [*counts[1:], total, total]:
            self._rungs[windows[-1].end] = count
            windows.append(WarmupWindow(windows[-1].end + round(_RUNG_LENGTH * asked)))
        windows.append(WarmupWindow(windows[-1].end + round(_LAST_WINDOW * asked)))
        first = self._target(counts[0]).model
        for chain in chains:
            chain.begin_with(windows)
            chain.move_to(first)
        return Warmup(windows[-1].end, [*self._rungs, windows[-2].end])

    def renew(self, chains: Sequence[NutsChain], warmup: int) -> None:
        """Hold a meeting: fit a guide to the chains' draws, and have them follow it.

        `warmup` is the run's first kept row. From there on, only a guide that is failing is
        replaced, and always by a larger one. So the guide changes only a few times.
        """
        iterations = min(map(len, chains))
        warming_up = iterations < warmup
        grew = self._guided and self._grow_if_failing(chains)
        if self._guided and not (warming_up or grew):
            return

        count = self._rungs.get(iterations, len(self._problem.sample))
        target = self._target(count)
        guide = None
        if size := self._guide_size(count):
            # In the warm-up, the first third of the draws at one rung are still on their way there.
            start = (2 * self._rung_began + iterations) // 3 if warming_up else warmup
            draws = [self._positions(chain, start) for chain in chains]
            rng = np.random.default_rng([self._options.seed, iterations, 2])
            with one_blas_thread():
                guide = build_guide(target, fitting_points(draws, size, rng), size, rng)
        self._guided = guide is not None
        for chain in chains:
            if chain.target_sources != count:
                self._rung_began = iterations
                chain.move_to(target.model)
            chain.follow(guide)

    def _grow_if_failing(self, chains: Sequence[NutsChain]) -> bool:
        """Raise the next guide's size if too many paths are refused; return whether it rose."""
        shares = [chain.refused_share for chain in chains]
        refused = max(sum(shares) / len(shares), max(shares) / 2)  # One chain alone may be stuck.
        if refused > _TOO_OFTEN_REFUSED and self._size < _LARGEST_GUIDE:
            self._size = min(round(_GROWTH * self._size), _LARGEST_GUIDE)
        elif refused > _HOPELESSLY_REFUSED and self._options.guide == "auto":
            self._size = len(self._problem.sample)
        else:
            return False
        return True

    def _guide_size(self, count: int) -> int:
        """The sources in the guide to a posterior of `count` sources; 0 if it should have none."""
        if self._options.guide == "always":
            return min(self._size, math.ceil(_FORCED_SHARE * count))
        saves_time = self._size < _LARGEST_SHARE * count
        return self._size if saves_time and self._options.guide == "auto" else 0

    def _target(self, count: int) -> Target:
        """The posterior of `count` random sources. A larger count includes a smaller one's."""
        whole = Target(self._problem.model, source_columns(self._problem.sample))
        total = len(self._problem.sample)
        if count == total:
            return whole
        order = np.random.default_rng([self._options.seed, 0, 3]).permutation(total)
        return whole.subset(order[:count])

    def _positions(self, chain: NutsChain, start: int) -> Floats:
        """A chain's draws from row `start` on, thinned, as (draws, parameters) of positions."""
        flats = chain.history.rows()["theta"][start:]
        stride = math.ceil(len(flats) / _MOST_DRAWS)
        return np.array([position_of(self._problem.model, flat) for flat in flats[::stride]])

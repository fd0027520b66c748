"""Whether the draws can be trusted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._mixing import measure_mixing
from bhmf_dash.inference._replay import replay

MAX_RHAT = 1.01
MAX_DIVERGENT_SHARE = 0.01
MAX_QUADRATURE_SPREAD = 0.1
FEWEST_DRAWS = 4  # R̂ splits each chain in two.
TOTAL = "log_total_number"  # Reported, but not waited for: it rests on the unseen population.
_MONITORED_LOG_MASSES = (8.0, 8.5, 9.0, 9.5)  # Before the settings' `mass_shift`.
_VALUES_AT_ONCE = 100_000  # Bounds the memory of a long run's diagnostics.
_RECHECKED_DRAWS = 32
_RAN_AWAY = "the fit holds more unseen quasars than there are galaxies"


@dataclass(frozen=True)
class Diagnostics:
    """The measures of convergence of one set of draws. The first three are by quantity."""

    rhat: Mapping[str, float]  # Rank-normalised; infinite for a chain that never moved.
    ess: Mapping[str, float]  # The bulk effective sample size, which medians rest on.
    tail_ess: Mapping[str, float]  # The lesser ESS of the 5% and 95% quantiles, for the limits.
    divergences: int
    total_draws: int
    quadrature_spread: float  # The range of n Δln P between the fit's nodes and finer ones.
    ran_away: bool  # The median N is impossibly large.
    all_ran_away: bool  # It is so in every chain, so more draws will not bring it back.

    @property
    def max_rhat(self) -> float:
        return max(value for name, value in self.rhat.items() if name != TOTAL)

    @property
    def min_ess(self) -> float:
        return min(value for name, value in self.ess.items() if name != TOTAL)

    @property
    def min_tail_ess(self) -> float:
        return min(value for name, value in self.tail_ess.items() if name != TOTAL)

    @property
    def fewest_effective_draws(self) -> float:
        """The smallest ESS, bulk or tail. Convergence needs it to reach the target."""
        return min(self.min_ess, self.min_tail_ess)

    @property
    def diverges(self) -> bool:
        """Whether too many of the draws diverged."""
        return self.divergences >= MAX_DIVERGENT_SHARE * self.total_draws

    def faults(self, target_ess: int) -> list[str]:
        """What stands between these draws and convergence, in plain words."""
        faults = []
        if self.ran_away:
            faults.append(_RAN_AWAY)
        if self.max_rhat > MAX_RHAT:
            faults.append(f"the chains still disagree (R̂ {self.max_rhat:.3f}, above {MAX_RHAT})")
        if self.min_ess < target_ess:
            faults.append(f"there are {int(self.min_ess)} effective draws of {target_ess} wanted")
        if self.min_tail_ess < target_ess:
            faults.append(
                f"the tails, which set the 95% limits, have {int(self.min_tail_ess)} effective "
                f"draws of {target_ess} wanted"
            )
        if self.diverges:
            faults.append(f"{self.divergences / self.total_draws:.1%} of the draws diverged")
        if not self.quadrature_spread < MAX_QUADRATURE_SPREAD:  # NaN is a fault too.
            faults.append("the selection integral is not accurate enough")
        return faults

    def hopeless(self, target_ess: int) -> bool:
        """Whether more draws cannot help: all chains ran away, or nothing else is at fault."""
        return self.all_ran_away or self.faults(target_ess) == [_RAN_AWAY]


def sentence(faults: list[str]) -> str:
    """Join `Diagnostics.faults` into one sentence, which is empty if there are none."""
    text = "; ".join(faults)
    return f"{text[0].upper()}{text[1:]}." if text else ""


def monitored(draws: Draws) -> dict[str, Floats]:
    """The quantities that convergence is judged on, by name: each is (chains, draws).

    None of them depends on the components' labels.
    """
    return dict(_each_monitored(draws))


def _each_monitored(draws: Draws) -> Iterator[tuple[str, Floats]]:
    """The items of `monitored`, one at a time: a long run's would fill the memory together."""
    yield from draws.parameters().items()
    log_masses = np.add(_MONITORED_LOG_MASSES, draws.problem.settings.mass_shift)
    for z in draws.problem.redshifts:
        log_phi = draws.log_phi(log_masses, z)
        for i, log_mass in enumerate(log_masses):
            yield f"log_phi(log_mass={log_mass:g}, z={z:g})", log_phi[..., i]
        if draws.problem.model.layout.flexible:  # Otherwise they follow from the parameters.
            for name, moment in draws.luminosity_moments(z).items():
                yield f"{name}(log_mass={draws.problem.stated_log_mass:g}, z={z:g})", moment


def diagnose(draws: Draws) -> Diagnostics:
    """Measure the convergence of `draws`, which needs FEWEST_DRAWS or more in each chain."""
    rhat: dict[str, float] = {}
    ess: dict[str, float] = {}
    tail_ess: dict[str, float] = {}
    quantities = chain(_each_monitored(draws), [(TOTAL, draws.log_total)])
    while batch := dict(islice(quantities, max(1, _VALUES_AT_ONCE // draws.log_total.size))):
        mixing = measure_mixing(np.stack(list(batch.values())))
        rhat.update(zip(batch, mixing.rhat.tolist(), strict=True))
        ess.update(zip(batch, mixing.bulk_ess.tolist(), strict=True))
        tail_ess.update(zip(batch, mixing.tail_ess.tolist(), strict=True))
    most = draws.problem.most_log_total
    return Diagnostics(
        rhat=rhat,
        ess=ess,
        tail_ess=tail_ess,
        divergences=int(draws.stats["diverged"].sum()),
        total_draws=draws.log_total.size,
        quadrature_spread=quadrature_spread(draws),
        ran_away=bool(np.median(draws.log_total) > most),
        all_ran_away=bool(np.all(np.median(draws.log_total, axis=1) > most)),
    )


def quadrature_spread(draws: Draws) -> float:
    """The range, over a few draws, of the change in n ln P when P is integrated far more finely.

    An error that is the same at every draw does not change the posterior, so only the range
    matters.
    """
    model = draws.problem.model
    finer = model._replace(
        selection=model.selection._replace(tolerance=1e-4 * model.selection.tolerance)
    )
    used = draws.stats["log_detection"]
    evenly = np.linspace(0, used.size - 1, _RECHECKED_DRAWS).astype(int)
    chosen = np.unravel_index(evenly, used.shape)
    rechecked = [work.log_detection[0] for work in replay(finer, draws.theta.flat[chosen])]
    return float(len(draws.problem.sample) * np.ptp(rechecked - used[chosen]))

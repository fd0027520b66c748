"""Whether the draws can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from bhmf_dash._common import Floats
from bhmf_dash.inference._draws import STATED_LOG_MASS, Draws
from bhmf_dash.inference._replay import replay

MAX_RHAT = 1.01
MAX_DIVERGENT_SHARE = 0.01
MAX_QUADRATURE_SPREAD = 0.1
FEWEST_DRAWS = 4  # R̂ splits each chain in two.
TOTAL = "log_total_number"  # Reported, but not waited for: it rests on the unseen population.
_MONITORED_LOG_MASSES = (8.0, 8.5, 9.0, 9.5)
_RECHECKED_DRAWS = 32
_RAN_AWAY = "the fit holds more unseen quasars than there are galaxies"


@dataclass(frozen=True)
class Diagnostics:
    """The measures of convergence of one set of draws. `rhat` and `ess` are by quantity."""

    rhat: Mapping[str, float]  # Rank-normalised; infinite for a chain that never moved.
    ess: Mapping[str, float]  # The bulk effective sample size.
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
            faults.append(f"there are {self.min_ess:.0f} effective draws of {target_ess} wanted")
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
    values = draws.parameters()
    for z in draws.problem.redshifts:
        log_phi = draws.population.log_phi(_MONITORED_LOG_MASSES, z)
        for i, log_mass in enumerate(_MONITORED_LOG_MASSES):
            values[f"log_phi(log_mass={log_mass:g}, z={z:g})"] = log_phi[..., i]
        if draws.problem.model.layout.flexible:  # Otherwise they follow from the parameters.
            for name, moment in draws.luminosity_moments(z).items():
                values[f"{name}(log_mass={STATED_LOG_MASS:g}, z={z:g})"] = moment
    return values


def diagnose(draws: Draws) -> Diagnostics:
    """Measure the convergence of `draws`, which needs FEWEST_DRAWS or more in each chain."""
    values = monitored(draws) | {TOTAL: draws.log_total}
    stacked = np.stack(list(values.values()))
    most = draws.problem.most_log_total
    with np.errstate(divide="ignore", invalid="ignore"):
        rhat = np.nan_to_num(array_stats.rhat(stacked), nan=np.inf, posinf=np.inf)
        ess = np.nan_to_num(array_stats.ess(stacked), nan=0.0)
    return Diagnostics(
        rhat=dict(zip(values, rhat.tolist(), strict=True)),
        ess=dict(zip(values, ess.tolist(), strict=True)),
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
    flat = draws.theta.flat.reshape(-1, model.layout.size)
    used = draws.stats["log_detection"]
    chosen = np.linspace(0, len(flat) - 1, _RECHECKED_DRAWS).astype(int)
    rechecked = [work.log_detection[0] for work in replay(finer, flat[chosen])]
    return float(len(draws.problem.sample) * np.ptp(rechecked - used.ravel()[chosen]))

"""A weighted sum of normal distributions, and the few things that one can do with it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from bhmf_dash._common import Floats, Indices

Values = Floats | float


def ln_normal(x: Values, mean: Values, variance: Values) -> Floats:
    """ln N(x | mean, variance)."""
    return -0.5 * ((x - mean) ** 2 / variance + np.log(2 * np.pi * variance))


@dataclass(frozen=True, eq=False)
class Mixture:
    """Σ_k weight_k N(x | mean_k, covariance_k), in D variables that are named by one letter each.

    The trailing axes (...) count any number of such mixtures, such as posterior draws, and
    broadcast against each other. The weights need not sum to one.
    """

    variables: str  # Such as "ylm".
    ln_weight: Floats  # (K, ...)
    mean: Floats  # (D, K, ...)
    covariance: Floats  # (D, D, K, ...)

    def with_axis(self) -> "Mixture":
        """The same mixtures with one more trailing axis, to evaluate each at many points."""
        arrays = (self.ln_weight, self.mean, self.covariance)
        return Mixture(self.variables, *(array[..., None] for array in arrays))

    def picked(self, k: Indices) -> "Mixture":
        """Take components `k` of one mixture, as len(k) mixtures of one component each."""
        arrays = (self.ln_weight, self.mean, self.covariance)
        return Mixture(self.variables, *(array[..., None, k] for array in arrays))

    def marginal(self, variables: str) -> "Mixture":
        """The distribution of some of the variables, with the others integrated out."""
        kept = [self.variables.index(name) for name in variables]
        return Mixture(variables, self.ln_weight, self.mean[kept], self.covariance[kept][:, kept])

    def given(self, variable: str, value: Values) -> "Mixture":
        """The distribution of the other variables, given that `variable` equals `value`.

        Each weight is multiplied by its component's density at that value.
        """
        others = self.variables.replace(variable, "")
        return self.measured(variable, value, 0.0).marginal(others)

    def measured(self, variable: str, value: Values, noise: Values) -> "Mixture":
        """All the variables, after one is measured as `value` with an error of variance `noise`.

        This is the conditioning of a normal, as in equations 51 and 52.
        """
        i = self.variables.index(variable)
        variance = self.covariance[i, i] + noise
        slope = self.covariance[:, i] / variance
        return Mixture(
            self.variables,
            self.ln_weight + ln_normal(value, self.mean[i], variance),
            self.mean + slope * (value - self.mean[i]),
            self.covariance - slope[:, None] * self.covariance[i],
        )

    def combined(self, **definitions: dict[str, float]) -> "Mixture":
        """New variables that are linear in the old, as in combined(e={"l": 1, "m": -1})."""
        matrix = np.array(
            [[terms.get(name, 0.0) for name in self.variables] for terms in definitions.values()]
        )
        mean = np.einsum("ai,i...->a...", matrix, self.mean)
        covariance = np.einsum("ai,ij...,bj->ab...", matrix, self.covariance, matrix)
        return Mixture("".join(definitions), self.ln_weight, mean, covariance)

    def scaled(self, ln_factor: Values) -> "Mixture":
        """A copy with the weights multiplied by exp(ln_factor), which is (...) or (K, ...)."""
        return replace(self, ln_weight=self.ln_weight + ln_factor)

    def normalised(self) -> "Mixture":
        """A copy whose weights sum to one."""
        return self.scaled(-self.ln_total())

    def ln_total(self) -> Floats:
        """ln of the sum of the weights: (...)."""
        peak = self.ln_weight.max(axis=0)
        return peak + np.log(np.exp(self.ln_weight - peak).sum(axis=0))

    def ln_density(self, variable: str, value: Values) -> Floats:
        """ln of one variable's density at `value`, times the sum of the weights: (...)."""
        mean, sd = self.each(variable)
        return self.scaled(ln_normal(value, mean, sd**2)).ln_total()

    def ln_above(self, variable: str, value: Values) -> Floats:
        """ln of the weight that lies where one variable exceeds `value`: (...)."""
        mean, sd = self.each(variable)
        return self.scaled(log_ndtr((mean - value) / sd)).ln_total()

    def each(self, variable: str) -> tuple[Floats, Floats]:
        """One variable's mean and standard deviation in each component: both (K, ...)."""
        i = self.variables.index(variable)
        return self.mean[i], np.sqrt(np.maximum(self.covariance[i, i], 0))

    def moments(self, variable: str) -> tuple[Floats, Floats]:
        """One variable's mean and standard deviation over all the components: both (...)."""
        share = np.exp(self.normalised().ln_weight)
        means, sds = self.each(variable)
        mean = (share * means).sum(axis=0)
        return mean, np.sqrt((share * (sds**2 + (means - mean) ** 2)).sum(axis=0))

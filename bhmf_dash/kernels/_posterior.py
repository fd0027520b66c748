"""The posterior density, p(θ) P⁻ⁿ Π p(source), and its gradient.

θ is the parameters, n is the number of sources, and P is the chance that a quasar is detected. The
three factors, and their twins in `model`, are:

    p(θ)        _priors.log_prior                model._priors.ln_prior
    P           _detection.detected_fraction     model._detection.detection_probability
    p(source)   _sources.sources_log_density     model._sources.ln_source_density

NUTS moves in unbounded coordinates, called a *position*, which `_transform` turns into θ.
"""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._components import MOMENTS, REGRESSION, add_gradient, fill_regressions
from bhmf_dash.kernels._detection import DetectionScratch, SelectionArrays, detected_fraction
from bhmf_dash.kernels._jit import entry_point, kernel, scratch
from bhmf_dash.kernels._labels import Slots
from bhmf_dash.kernels._priors import log_prior
from bhmf_dash.kernels._relations import squeeze, unsqueeze, unsqueeze_gradient
from bhmf_dash.kernels._sources import (
    Sources,
    SourceScratch,
    add_source_moments,
    sources_log_density,
)
from bhmf_dash.kernels._transform import Bounds, constrain, pull_back, unconstrain
from bhmf_dash.model._parameters import Layout, Records, Theta
from bhmf_dash.model._priors import Prior


class PosteriorArrays(NamedTuple):
    """Everything that defines one posterior. Kernels never write to it, so threads can share it."""

    layout: Layout
    sources: Sources
    selection: SelectionArrays
    prior: Prior
    bounds: Bounds


class Workspace(NamedTuple):
    """One thread's scratch space, which afterwards describes the latest point evaluated."""

    theta: Theta
    d_theta: Theta  # The gradient of the log density in θ.
    log_detection: Floats  # (1,): ln P
    regressions: Records  # (K,): REGRESSION
    moments: Records  # (K,): MOMENTS of the log likelihood
    sources: SourceScratch
    detection: DetectionScratch
    slots: Slots
    transform: Floats  # What `constrain` leaves for `pull_back`.
    bends: Floats  # What `squeeze` leaves for `unsqueeze_gradient`.

    @classmethod
    def empty(cls, model: PosteriorArrays) -> "Workspace":
        layout = model.layout
        return cls(
            theta=layout.view(scratch(layout.size)),
            d_theta=layout.view(scratch(layout.size)),
            log_detection=scratch(1),
            regressions=scratch(layout.components, REGRESSION),
            moments=scratch(layout.components, MOMENTS),
            sources=SourceScratch.empty(model.sources, layout.lines, layout.components),
            detection=DetectionScratch.empty(layout.lines, layout.components),
            slots=Slots.empty(layout.components),
            transform=model.bounds.scratch(),
            bends=scratch((layout.components, 5)),
        )


@kernel
def log_likelihood(model: PosteriorArrays, work: Workspace, gradient: bool) -> float:
    """ln of P⁻ⁿ Π p(source) at work.theta, or −∞ if P is vanishingly small.

    With `gradient`, it also leaves in `work` the sources' sums that the gradient is made from.
    """
    theta = work.theta
    fill_regressions(theta, work.regressions)
    fraction = detected_fraction(model.selection, theta.lines, work.regressions, work.detection)
    if not fraction > 0.0:
        work.log_detection[0] = np.inf
        return -np.inf
    work.log_detection[0] = model.selection.log_sky_fraction + math.log(fraction)
    total = sources_log_density(
        model.sources, theta.lines, work.regressions, work.sources, gradient
    )
    return total - model.sources.number * work.log_detection[0]


@entry_point
def log_posterior(
    model: PosteriorArrays, work: Workspace, position: Floats, gradient: Floats
) -> float:
    """The log density at an unbounded `position`, up to a constant and with the Jacobian included.

    It fills `gradient` with the derivatives in `position`, unless the result is −∞. Both are
    (size,). An empty `gradient` asks for the density alone, which is quicker.
    """
    theta = work.theta
    d_theta = work.d_theta
    n = model.sources.number
    total = constrain(model.bounds, position, theta.flat, work.transform)
    if not model.prior.flat:
        total += squeeze(theta, work.bends)
    total += log_prior(model.prior, theta, d_theta)
    total += log_likelihood(model, work, len(gradient) > 0)
    if not total > -np.inf:
        return -np.inf
    if len(gradient) == 0:
        return total

    # The gradient of −n ln P is that of the detected fraction, times −n / the fraction.
    scale = -n * math.exp(model.selection.log_sky_fraction - work.log_detection[0])
    moments = work.moments.view(np.float64)
    detected = work.detection.moments.view(np.float64)
    for i in range(len(moments)):
        moments[i] = scale * detected[i]
    for j in range(len(theta.lines)):
        d_theta.lines[j].beta_0 += scale * work.detection.d_lines[j].beta_0
        d_theta.lines[j].sigma_bl += scale * work.detection.d_lines[j].sigma_bl
    # Add the sources' part, then go back by the chain rule: to θ, and from θ to the position.
    add_source_moments(theta.lines, work.sources, moments, d_theta.lines)
    add_gradient(theta, work.regressions, work.moments, d_theta)
    if not model.prior.flat:
        unsqueeze_gradient(theta, work.bends, d_theta)
    pull_back(model.bounds, theta.flat, d_theta.flat, work.transform, gradient)
    return total


def position_of(model: PosteriorArrays, flat: Floats) -> Floats:
    """The sampler's unbounded coordinates for a parameter vector."""
    theta = model.layout.view(flat.copy())
    if model.layout.flexible and not model.prior.flat:
        unsqueeze(theta)
    return unconstrain(model.bounds, theta.flat)

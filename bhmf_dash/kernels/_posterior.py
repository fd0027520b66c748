"""The posterior density: p(θ) P⁻ⁿ Π p(source)."""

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
    """Everything that defines one posterior. Kernels never write to it."""

    layout: Layout
    sources: Sources
    selection: SelectionArrays
    prior: Prior
    bounds: Bounds


class Workspace(NamedTuple):
    """One thread's scratch space, which afterwards describes the latest point evaluated."""

    theta: Theta
    d_theta: Theta
    log_detection: Floats  # (1,): ln P
    regressions: Records
    moments: Records
    sources: SourceScratch
    detection: DetectionScratch
    slots: Slots
    transform: Floats
    bends: Floats

    @classmethod
    def empty(cls, model: PosteriorArrays) -> "Workspace":
        layout = model.layout
        return cls(
            layout.view(scratch(layout.size)),
            layout.view(scratch(layout.size)),
            scratch(1),
            scratch(layout.components, REGRESSION),
            scratch(layout.components, MOMENTS),
            SourceScratch.empty(model.sources, layout.lines, layout.components),
            DetectionScratch.empty(layout.lines, layout.components),
            Slots.empty(layout.components),
            model.bounds.scratch(),
            scratch((layout.components, 5)),
        )


@kernel
def log_likelihood(model: PosteriorArrays, work: Workspace, gradient: bool) -> float:
    """ln of P⁻ⁿ Π p(source) at work.theta."""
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
    """The log density at an unbounded `position`, up to a constant; fills `gradient`."""
    theta, d_theta, n = work.theta, work.d_theta, model.sources.number
    total = constrain(model.bounds, position, theta.flat, work.transform)
    if not model.prior.flat:
        total += squeeze(theta, work.bends)
    total += log_prior(model.prior, theta, d_theta)
    total += log_likelihood(model, work, True)
    if not total > -np.inf:
        return -np.inf

    scale = -n * math.exp(model.selection.log_sky_fraction - work.log_detection[0])
    moments, detected = work.moments.view(np.float64), work.detection.moments.view(np.float64)
    for i in range(len(moments)):
        moments[i] = scale * detected[i]
    for j in range(len(theta.lines)):
        d_theta.lines[j].beta_0 += scale * work.detection.d_lines[j].beta_0
        d_theta.lines[j].sigma_bl += scale * work.detection.d_lines[j].sigma_bl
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

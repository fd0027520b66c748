"""Axes that suit the data, which may be anything from luminous quasars to faint JWST sources."""

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats
from bhmf_dash.sample._sample import Sample
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.ui.kit._chart import Span


def mass_span(settings: RunSettings, usual: Span, lowest: float = 0.0) -> Span:
    """The `usual` axis of log mass, moved with the prior's centre, but not to below `lowest`."""
    lo, hi = usual
    return max(lo + settings.mass_shift, float(lowest)), hi + settings.mass_shift


def luminosity_span(log_l: Floats) -> Span:
    """An axis that holds these log luminosities, with ends at multiples of half a dex."""
    known = log_l[np.isfinite(log_l)]
    if len(known) == 0:
        return 42.0, 48.5
    return float(np.floor(2 * known.min()) / 2 - 0.5), float(np.ceil(2 * known.max()) / 2)


def catalogue_span(sample: Sample) -> Span:
    """An axis for the luminosities of every row, so that it stays still while a cut moves."""
    return luminosity_span(np.hstack([part.screening.log_l for part in sample.parts]))


def line_shift(sample: Sample) -> float:
    """The log of the fitted luminosity less that of the continuum: zero, unless it is a line's."""
    photometry = sample.photometry
    return -photometry.offset(photometry.reference_wavelength)


def density_top(log_phi: ArrayLike, usual: float, room: float) -> float:
    """The top of an axis of log φ: `usual`, or higher if the values need `room` dex above them."""
    values = np.asarray(log_phi, float)
    peak = values[np.isfinite(values)].max(initial=-np.inf)
    return max(usual, float(np.ceil(2 * peak) / 2 + room))

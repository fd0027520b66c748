"""Settings and a sample, turned into the arrays of one posterior."""

from dataclasses import dataclass

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.inference._cells import selection_arrays
from bhmf_dash.kernels._posterior import PosteriorArrays
from bhmf_dash.kernels._sources import packed
from bhmf_dash.kernels._transform import Bounds
from bhmf_dash.model._parameters import Layout
from bhmf_dash.model._priors import Prior, prior_bounds
from bhmf_dash.model._sources import SourceColumns, mean_estimate
from bhmf_dash.sample._sample import Sample
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._records import layout_of, prior_of
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._survey import Survey

_LONG_RAMP = 15.0  # A value of `Bounds.straight` that is linear except near the bounds.
_SMALLEST_DIRECT_ERROR = 1e-6  # dex; stands for an exact mass.


@dataclass(frozen=True, eq=False)
class Problem:
    """One posterior to sample, with the settings and the sample that it was made from."""

    settings: RunSettings  # A private copy.
    sample: Sample
    model: PosteriorArrays
    redshifts: tuple[float, ...]  # Where the mass function is reported and monitored.
    most_log_total: float = 11.0  # About the number of galaxies. A fit beyond it has run away.

    @property
    def stated_log_mass(self) -> float:
        """The log mass at which the luminosities are reported and monitored: usually 9."""
        return 9.0 + self.settings.mass_shift


def build_problem(settings: RunSettings, sample: Sample | None = None) -> Problem:
    """The problem that `settings` describe. The sample is loaded from them unless it is given.

    Raises InputError if the settings or the sample cannot be fitted.
    """
    sample = load_sample(settings) if sample is None else sample
    sample.require_enough()
    layout, prior, bounds = parameter_space(settings, sample)
    # An error in ln P is multiplied by n.
    selection = selection_arrays(sample.surveys, tolerance=min(1e-5, 0.003 / len(sample)))
    model = PosteriorArrays(
        layout=layout,
        sources=packed(source_columns(sample)),
        selection=selection,
        prior=prior,
        bounds=bounds,
    )
    return Problem(settings.copy(), sample, model, report_redshifts(settings, sample))


def parameter_space(settings: RunSettings, survey: Survey | Sample) -> tuple[Layout, Prior, Bounds]:
    """The parameter vector's layout, its prior and its bounds, none of which needs the sources."""
    layout = layout_of(settings, survey)
    prior = prior_of(settings, survey)
    return layout, prior, _bounds(layout, prior, survey)


def report_redshifts(settings: RunSettings, sample: Sample) -> tuple[float, ...]:
    """The redshifts at which to report: those asked for, or else four across the survey's range."""
    lo, hi = sample.z_range
    wanted = settings.sampler.at_z
    if len(sample.parts) <= len(settings.added):  # One that is switched off may have covered them.
        wanted = [z for z in wanted if lo <= z <= hi]
    for z in wanted:
        if not lo <= z <= hi:
            raise InputError(
                f"The redshift {z:g} is outside the survey's range, {lo:g} to {hi:g}. "
                "Give --at-z values inside it."
            )
    spread = [float(np.clip(float(f"{z:.3g}"), lo, hi)) for z in np.linspace(lo, hi, 9)[1::2]]
    return tuple(dict.fromkeys(wanted or spread))


def source_columns(sample: Sample) -> SourceColumns:
    """The sample's measurements in the form that the model's densities take."""
    direct = np.isfinite(sample.direct_mass)
    # A reverberation source's widths calibrated β_0, so using them would count them twice.
    has_width = np.isfinite(sample.log_fwhm) & ~direct
    virial_product, error = np.empty((2, *has_width.shape))
    for j, line in enumerate(sample.lines):
        virial_product[j] = line.beta_l * sample.line_log_l[j] + line.virial_term(
            sample.log_fwhm[j]
        )
        error[j] = line.exponent / 2 * sample.width_error[j]
    precision = direct / np.maximum(sample.direct_error, _SMALLEST_DIRECT_ERROR) ** 2
    return SourceColumns(
        log_z=np.log10(sample.z),
        log_l=sample.log_l.copy(),
        has_width=has_width.astype(float),
        virial_product=np.where(has_width, virial_product, 0.0),
        width_variance=np.where(has_width, error**2, 0.0),
        direct_mass=np.where(direct, sample.direct_mass, 0.0),
        direct_precision=precision,
    )


def mass_estimates(sample: Sample, prior: Prior) -> Floats:
    """Each source's log mass at the priors' central calibration; NaN where it has none."""
    lines = prior.lines
    mean, variance = mean_estimate(
        source_columns(sample), lines["beta_0_centre"], lines["sigma_bl_centre"]
    )
    return np.where(variance < 1e50, mean, np.nan)


def _bounds(layout: Layout, prior: Prior, survey: Survey | Sample) -> Bounds:
    """The prior's bounds, with the ramps that map the sampler's coordinates between them."""
    lo, hi = prior_bounds(layout, prior, survey.z_range).flat
    straight = layout.view(np.full(layout.size, 0.5))
    # The mass scale slides along a straight ridge in these, which grows narrow with many sources.
    straight.lines["beta_0"] = straight.relation["log_l_at_pivot"] = _LONG_RAMP
    straight.components["mean_log_mass"] = straight.centre["log_mass"] = _LONG_RAMP
    index = layout.view(np.arange(layout.size, dtype=float))  # Each parameter's place, by name.
    entries = [
        records.view(float).reshape(layout.components, -1)
        for records in (index.components, index.own_relations)
        if len(records)
    ]
    return Bounds.of(lo, hi, np.hstack(entries).astype(np.int64), straight.flat)

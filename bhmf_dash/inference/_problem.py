"""Settings and a sample, turned into the arrays of one posterior."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from bhmf_dash._common import Floats, InputError
from bhmf_dash.catalog._sample import Sample, load_sample
from bhmf_dash.inference._cells import selection_arrays
from bhmf_dash.kernels._parameters import Layout
from bhmf_dash.kernels._posterior import Model
from bhmf_dash.kernels._priors import LINE_PRIOR, Prior
from bhmf_dash.kernels._sources import SourceColumns
from bhmf_dash.kernels._transform import Bounds
from bhmf_dash.settings._schema import Settings
from bhmf_dash.survey._survey import Survey

_STRAIGHT = 15.0
_SMALLEST_DIRECT_ERROR = 1e-6  # dex; stands for an exact mass.


@dataclass(frozen=True, eq=False)
class Problem:
    settings: Settings  # A private copy.
    sample: Sample
    model: Model
    redshifts: tuple[float, ...]  # Where the mass function is reported and monitored.
    most_log_total: float = 11.0  # About the number of galaxies. A fit beyond it has run away.


def build_problem(settings: Settings, sample: Sample | None = None) -> Problem:
    sample = load_sample(settings) if sample is None else sample
    sample.require_enough()
    layout, prior, bounds = parameter_space(settings, sample.survey)
    # An error in ln P is multiplied by n.
    selection = selection_arrays(sample.survey, tolerance=min(1e-5, 0.003 / len(sample)))
    model = Model(layout, source_columns(sample).packed(), selection, prior, bounds)
    return Problem(settings.copy(), sample, model, report_redshifts(settings, sample))


def parameter_space(settings: Settings, survey: Survey) -> tuple[Layout, Prior, Bounds]:
    centres = int(settings.model.prior == "paper")
    layout = Layout(len(survey.lines), int(settings.model.components), centres)
    prior = build_prior(settings, survey)
    return layout, prior, _bounds(layout, prior, survey)


def report_redshifts(settings: Settings, sample: Sample) -> tuple[float, ...]:
    lo, hi = sample.survey.z_range
    for z in settings.sampler.at_z:
        if not lo <= z <= hi:
            raise InputError(
                f"The redshift {z:g} is outside the survey's range, {lo:g} to {hi:g}. "
                "Give --at-z values inside it."
            )
    spread = [float(np.clip(float(f"{z:.3g}"), lo, hi)) for z in np.linspace(lo, hi, 9)[1::2]]
    return tuple(dict.fromkeys(settings.sampler.at_z or spread))


def source_columns(sample: Sample) -> SourceColumns:
    direct = np.isfinite(sample.direct_mass)
    # A reverberation source's widths calibrated β_0, so using them would count them twice.
    has_width = np.isfinite(sample.log_fwhm) & ~direct
    beta_l = np.array([line.beta_l for line in sample.survey.lines]).reshape(-1, 1)
    precision = direct / np.maximum(sample.direct_error, _SMALLEST_DIRECT_ERROR) ** 2
    return SourceColumns(
        log_z=np.log10(sample.z),
        log_l=sample.log_l.copy(),
        has_width=has_width.astype(float),
        virial_product=np.where(has_width, beta_l * sample.line_log_l + 2 * sample.log_fwhm, 0.0),
        width_variance=np.where(has_width, sample.width_error**2, 0.0),
        direct_mass=np.where(direct, sample.direct_mass, 0.0),
        direct_precision=precision,
    )


def build_prior(settings: Settings, survey: Survey) -> Prior:
    model, lines = settings.model, [settings.lines[line.name] for line in survey.lines]
    rows = [tuple(getattr(line, name) for name in LINE_PRIOR.names or ()) for line in lines]
    told = np.array(rows, LINE_PRIOR)
    told["beta_0_centre"] += settings.assumed.beta_0_error
    told["sigma_bl_centre"] *= settings.assumed.sigma_bl_factor
    return Prior(
        alpha_m=(float(model.alpha_m_centre), float(model.alpha_m_width)),
        sigma_l=(float(model.sigma_l_centre), float(model.sigma_l_width)),
        mean_log_z=(float(np.log10(survey.z_range[1]) - 0.25), 0.5),
        lines=told,
    )


def mass_estimates(sample: Sample, prior: Prior) -> Floats:
    """Each source's log mass at the priors' central calibration; NaN where it has none."""
    lines = prior.lines
    summed, total = weighted_masses(
        source_columns(sample), lines["beta_0_centre"], lines["sigma_bl_centre"]
    )
    return summed / np.where(total > 0, total, np.nan)


def weighted_masses(
    sources: SourceColumns, beta_0: Floats, sigma_bl: Floats
) -> tuple[Floats, Floats]:
    """For each source, Σ estimate × precision and Σ precision."""
    weight = sources.has_width / (4 * (sigma_bl[:, None] ** 2 + sources.width_variance))
    summed = (weight * (sources.virial_product - 2 * beta_0[:, None])).sum(axis=0)
    direct = sources.direct_precision
    return summed + direct * sources.direct_mass, weight.sum(axis=0) + direct


def _bounds(layout: Layout, prior: Prior, survey: Survey) -> Bounds:
    """Rows of a two-row parameter array: the lower bounds, then the upper."""
    log_z = np.log10(survey.z_range) + np.array([-1, 1])
    limits = layout.view(np.zeros((2, layout.size)))
    for records, spans in (
        (limits.relation, {"alpha_m": (0, 3), "log_l_at_pivot": (40, 50), "sigma_l": (0.05, 2)}),
        (limits.components, {"weight": (0, 1), "mean_log_mass": (5, 12), "mean_log_z": log_z}),
        (limits.components, {"sd_log_mass": (0.1, 2), "sd_log_z": (0.05, 1)}),
        (limits.components, {"correlation": (-0.98, 0.98)}),
        (limits.centre, {"log_mass": (5, 12), "log_z": log_z}),
    ):
        for name, span in spans.items():
            records[name] = np.reshape(span, (2, 1))
    lines, dof = prior.lines, prior.lines["sigma_bl_dof"]
    limits.lines["beta_0"] = lines["beta_0_centre"] + np.array([[-3], [3]]) * lines["beta_0_width"]
    central_99 = chdtri(dof, np.array([[0.005], [0.995]]))
    limits.lines["sigma_bl"] = lines["sigma_bl_centre"] * np.sqrt(dof / central_99)
    positions = layout.view(np.arange(layout.size, dtype=float))
    # The mass scale slides along a straight ridge in these, which grows narrow with many sources.
    straight = layout.view(np.full(layout.size, 0.5))
    straight.lines["beta_0"] = straight.relation["log_l_at_pivot"] = _STRAIGHT
    straight.components["mean_log_mass"] = straight.centre["log_mass"] = _STRAIGHT
    weights = positions.components["weight"].astype(np.int64)
    return Bounds.of(limits.flat[0], limits.flat[1], weights, straight.flat)

"""The settings of the model and of its sampler."""

from typing import Any

import param

MOST_REDSHIFTS = 20
# What `assign` also sets when the flexible relation, or the broad width prior, is chosen.
FLEXIBLE_TUNING = {"warmup": 1000, "target_accept": 0.8, "max_draws": 40_000}
BROAD_WIDTH_PRIOR = {"sigma_bl_centre": 0.13, "sigma_bl_dof": 4.0}


class ModelSettings(param.Parameterized):
    """The section [model]: the form of the model, and its priors other than the lines'."""

    components = param.Integer(
        4,
        bounds=(1, 8),
        label="Gaussians, K",
        doc="How many Gaussians in mass and redshift make up the mass function.",
    )
    prior: Any = param.Selector(
        objects=["weak", "paper"],
        label="Prior family",
        doc="weak: proper and gently informative. paper: that of Kelly et al. (2009), which "
        "is flat in the mass-luminosity relation and mixes more slowly.",
    )
    relation: Any = param.Selector(
        objects=["single", "flexible"],
        label="Mass-luminosity relation",
        doc="single: the paper's one line between mass and luminosity. flexible: a line for each "
        "Gaussian, held near a common one. Real surveys need it; it is several times slower.",
    )
    width_prior: Any = param.Selector(
        objects=["calibrated", "broad"],
        label="Prior on the width scatter",
        doc="calibrated: each line's, from reverberation samples. broad: sets every line's centre "
        "to 0.13 dex and its degrees of freedom to 4, as real surveys need.",
    )
    log_mass_centre = param.Number(
        8.5,
        bounds=(6.0, 10.0),
        step=0.1,
        label="Prior centre of log₁₀ mass",
        doc="Centre of the weak prior on each Gaussian's mean log mass, whose width is 1 dex.",
    )
    alpha_m_centre = param.Number(
        1.0,
        bounds=(0.0, 3.0),
        step=0.05,
        label="Prior centre of αₘ",
        doc="Centre of the weak prior on the slope of log luminosity against log mass.",
    )
    alpha_m_width = param.Number(
        0.5,
        bounds=(0.01, 3.0),
        step=0.05,
        label="Prior width of αₘ",
        doc="Standard deviation of the weak prior on the slope.",
    )
    sigma_l_centre = param.Number(
        0.4,
        bounds=(0.06, 1.9),
        step=0.05,
        label="Prior centre of σₗ",
        doc="Median of the weak prior on the scatter in luminosity at fixed mass, in dex.",
    )
    sigma_l_width = param.Number(
        0.6,
        bounds=(0.01, 3.0),
        step=0.05,
        label="Prior width of σₗ",
        doc="Standard deviation of the weak prior on the natural log of the luminosity scatter.",
    )


class SamplerSettings(param.Parameterized):
    """The section [sampler]: how the posterior is sampled, and when to stop."""

    method: Any = param.Selector(
        objects=["nuts", "metropolis"],
        label="Sampler",
        doc="NUTS follows the gradient. Metropolis is the paper's sampler, and far slower.",
    )
    seed = param.Integer(
        1,
        bounds=(0, 2**32 - 1),
        label="Sampler seed",
        doc="The same settings and seed give the same draws.",
    )
    chains = param.Integer(
        4, bounds=(2, 16), label="Chains", doc="Independent chains, compared to judge convergence."
    )
    threads = param.Integer(
        None,
        bounds=(1, 64),
        label="Threads",
        doc="Threads that run the chains; if not given, one for each core. No effect on the draws.",
    )
    target_ess = param.Integer(
        400,
        bounds=(100, 100_000),
        step=100,
        label="Effective draws wanted",
        doc="Stop once every monitored quantity has this bulk effective sample size.",
    )
    max_seconds = param.Number(
        None,
        bounds=(0.0, None),
        label="Time limit",
        doc="Stop after this many seconds of sampling, converged or not.",
    )
    max_draws = param.Integer(
        20_000,
        bounds=(100, 1_000_000),
        step=1000,
        label="Most draws per chain",
        doc="Stop after this many draws in each chain, converged or not. "
        "The flexible relation makes it 40000.",
    )
    warmup = param.Integer(
        400,
        bounds=(100, 20_000),
        step=100,
        label="Warm-up per chain",
        doc="Iterations that tune the sampler and are then discarded. "
        "The flexible relation makes it 1000.",
    )
    target_accept = param.Number(
        0.9,
        bounds=(0.5, 0.995),
        step=0.01,
        label="Target acceptance",
        doc="For NUTS. Higher means smaller steps: slower, with fewer divergences. "
        "The flexible relation makes it 0.8.",
    )
    max_depth = param.Integer(
        8,
        bounds=(3, 12),
        label="Tree depth",
        doc="A NUTS trajectory takes at most 2 to this power steps.",
    )
    guide: Any = param.Selector(
        objects=["auto", "always", "never"],
        label="Guide",
        doc="Whether NUTS steers by a few weighted sources, and checks each path's end with all. "
        "The posterior is the same. auto: whenever that is faster.",
    )
    sweeps = param.Integer(
        25,
        bounds=(1, 1000),
        label="Sweeps per draw",
        doc="Metropolis passes over all its blocks this many times for each stored draw.",
    )
    extensions = param.Integer(
        0,
        bounds=(0, 10),
        label="Extensions",
        doc="Double the draws of the finished fit this many times, as More draws does.",
    )
    at_z = param.List(
        [],
        item_type=float,
        bounds=(0, MOST_REDSHIFTS),
        label="Redshifts to report",
        doc="Where the mass function is written and its convergence judged; if not given, "
        "four redshifts across the survey.",
    )

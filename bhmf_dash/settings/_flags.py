"""Command-line flags, from the settings' declarations."""

import argparse
from typing import Any

import param

from bhmf_dash._common import InputError
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._schema import PAPER_SIMULATION, Settings

# Each flag's setting, and what its value is called in the help.
FLAGS: dict[str, tuple[str, str | tuple[str, str] | None]] = {
    "--area": ("survey.area", "DEG2"),
    "--band": ("survey.band", "NAME|ANGSTROM"),
    "--faint-mag": ("survey.faint_mag", "M"),
    "--bright-mag": ("survey.bright_mag", "M"),
    "--limit-scatter": ("survey.limit_scatter", "MAG"),
    "--faint-cut-mag": ("survey.faint_cut_mag", "M"),
    "--z-range": ("survey.z_range", ("LO", "HI")),
    "--fwhm-range": ("survey.fwhm_range", ("LO", "HI")),
    "--width-error": ("survey.width_error", "DEX"),
    "--universe-seed": ("data.universe_seed", "N"),
    "-k": ("model.components", "K"),
    "--prior": ("model.prior", None),
    "--sampler": ("sampler.method", None),
    "--chains": ("sampler.chains", "N"),
    "--threads": ("sampler.threads", "N"),
    "--seed": ("sampler.seed", "N"),
    "--target-ess": ("sampler.target_ess", "N"),
    "--max-seconds": ("sampler.max_seconds", "S"),
    "--max-draws": ("sampler.max_draws", "N"),
    "--at-z": ("sampler.at_z", "Z"),
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    defaults = Settings()
    for flag, (key, metavar) in FLAGS.items():
        declaration = defaults.declaration(key)
        options: dict[str, Any] = {"type": float}
        if isinstance(declaration, param.Selector):
            options = {"choices": declaration.objects}
        elif isinstance(declaration, param.String):
            options = {}
        elif isinstance(declaration, param.Integer):
            options = {"type": int}
        elif isinstance(declaration, param.Range | param.List):
            options["nargs"] = 2 if isinstance(declaration, param.Range) else "+"
        parser.add_argument(flag, dest=key, metavar=metavar, help=declaration.doc, **options)


def apply_flags(settings: Settings, args: argparse.Namespace) -> None:
    before = settings.copy()
    for flag, (key, _) in FLAGS.items():
        if (value := getattr(args, key)) is not None:
            assign(settings, key, value, called=flag)
    if settings.data.source != PAPER_SIMULATION and before.survey.faint_mag is not None:
        _narrow_only(before, settings)
    if getattr(args, "sampler.at_z") is None and (z := getattr(args, "survey.z_range")):
        settings.sampler.at_z = [at for at in settings.sampler.at_z if z[0] <= at <= z[1]]


def _narrow_only(before: Settings, settings: Settings) -> None:
    """A real survey that is already described keeps its limits: new ones become further cuts."""
    own: Any = before.survey
    survey: Any = settings.survey
    faint, bright, z = survey.faint_mag, survey.bright_mag, survey.z_range
    widened = {
        f"--faint-mag {faint} goes beyond its limit of {own.faint_mag}": faint > own.faint_mag,
        f"--bright-mag {bright} goes beyond its limit of {own.bright_mag}": (
            own.bright_mag is not None and bright < own.bright_mag
        ),
        f"--z-range goes beyond its redshifts, {own.z_range}": (
            own.z_range is not None and (z[0] < own.z_range[0] or z[1] > own.z_range[1])
        ),
    }
    for fault in (fault for fault, found in widened.items() if found):
        raise InputError(
            f"A real survey cannot be made deeper or wider: {fault}. Stay inside it, or correct "
            "the survey's description in a --settings file."
        )
    if faint != own.faint_mag:
        survey.param.update(faint_mag=own.faint_mag, faint_cut_mag=faint)
    if bright != own.bright_mag:
        survey.param.update(bright_mag=own.bright_mag, bright_cut_mag=bright)

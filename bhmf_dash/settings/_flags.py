"""Command-line flags, from the settings' declarations."""

import argparse
from typing import Any

import param

from bhmf_dash._common import InputError
from bhmf_dash.settings._assign import assign, assign_plain, assign_survey
from bhmf_dash.settings._known_surveys import KNOWN_SURVEYS
from bhmf_dash.settings._presets import SURVEYS
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._calibrations import CALIBRATIONS

# Each flag's setting, and what its value is called in the help.
FLAGS: dict[str, tuple[str, str | tuple[str, str] | None]] = {
    "--area": ("survey.area", "DEG2"),
    "--band": ("survey.band", "NAME|ANGSTROM"),
    "--magnitudes": ("survey.magnitudes", None),
    "--faint-mag": ("survey.faint_mag", "M"),
    "--bright-mag": ("survey.bright_mag", "M"),
    "--limit-scatter": ("survey.limit_scatter", "MAG"),
    "--faint-flux": ("selection.faint_flux", "F"),
    "--flux-unit": ("selection.flux_unit", None),
    "--min-log-l": ("selection.min_log_l", "DEX"),
    "--luminosity": ("selection.luminosity", None),
    "--faint-line-flux": ("selection.faint_line_flux", "F"),
    "--volume": ("selection.volume", "MPC3"),
    "--success-rate": ("selection.success_rate", "SHARE"),
    "--selection-map": ("selection.map", "FILE"),
    "--map-column": ("selection.map_column", "NAME"),
    "--map-nodes": ("selection.map_nodes", None),
    "--hubble-constant": ("survey.hubble_constant", "H0"),
    "--omega-matter": ("survey.omega_matter", "OM"),
    "--catalog-hubble-constant": ("catalog.hubble_constant", "H0"),
    "--catalog-omega-matter": ("catalog.omega_matter", "OM"),
    "--alpha-nu": ("survey.alpha_nu", "SLOPE"),
    "--reference-wavelength": ("survey.reference_wavelength", "ANGSTROM"),
    "--faint-cut-mag": ("survey.faint_cut_mag", "M"),
    "--z-range": ("survey.z_range", ("LO", "HI")),
    "--fwhm-range": ("survey.fwhm_range", ("LO", "HI")),
    "--width-error": ("survey.width_error", "DEX"),
    "--lines": ("survey.lines", None),
    "--deep-area": ("deep.area", "DEG2"),
    "--deep-faint-mag": ("deep.faint_mag", "M"),
    "--universe-seed": ("data.universe_seed", "N"),
    "--universe": ("universe.shape", None),
    "--total-number": ("universe.total_number", "N"),
    "--low-mass-slope": ("universe.low_mass_slope", "GAMMA"),
    "--high-mass-slope": ("universe.high_mass_slope", "DELTA"),
    "--mean-log-mass": ("universe.mean_log_mass", "DEX"),
    "--sd-log-mass": ("universe.sd_log_mass", "DEX"),
    "--ratio-mean": ("universe.ratio_mean", "DEX"),
    "--ratio-width": ("universe.ratio_width", "DEX"),
    "--ratio-skew": ("universe.ratio_skew", "SHAPE"),
    "--ratio-evolution": ("universe.ratio_evolution", "POWER"),
    "--mass-scatter": ("universe.mass_scatter", "DEX"),
    "-k": ("model.components", "K"),
    "--prior": ("model.prior", None),
    "--relation": ("model.relation", None),
    "--width-prior": ("model.width_prior", None),
    "--log-mass-centre": ("model.log_mass_centre", "DEX"),
    "--sampler": ("sampler.method", None),
    "--chains": ("sampler.chains", "N"),
    "--threads": ("sampler.threads", "N"),
    "--seed": ("sampler.seed", "N"),
    "--target-ess": ("sampler.target_ess", "N"),
    "--max-seconds": ("sampler.max_seconds", "S"),
    "--max-draws": ("sampler.max_draws", "N"),
    "--guide": ("sampler.guide", None),
    "--at-z": ("sampler.at_z", "Z"),
    "--bolometric-correction": ("results.bolometric_correction", "C"),
    "--eddington-min-log-mass": ("results.eddington_min_log_mass", "DEX"),
}
RESULT_FLAGS = [flag for flag, (key, _) in FLAGS.items() if key.startswith("results.")]


# These say how a catalogue is read, and may be given several times.
READING_FLAGS = {
    "--column": "catalog.columns",
    "--unit": "catalog.units",
    "--where": "catalog.where",
    "--readme": "catalog.readme",
    "--table": "catalog.table",
    "--mass-calibration": "catalog.mass_calibrations",
}
_FITTING_SECTIONS = ("model.", "sampler.", "catalog.", "selection.", "results.")


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add READING_FLAGS to `parser`."""
    forms = ("PLAIN=NAME[,NAME]", "PLAIN=UNIT", "FILTER", "FILE", "NAME|N", "LINE=NAME[@ZLO:ZHI]")
    for (flag, key), form in zip(READING_FLAGS.items(), forms, strict=True):
        doc = RunSettings().declaration(key).doc
        parser.add_argument(flag, dest=key, action="append", metavar=form, help=doc)


def apply_reading_flags(settings: RunSettings, args: argparse.Namespace) -> None:
    """Apply READING_FLAGS. Columns, units and filters add to those that the settings have."""
    for flag, key in READING_FLAGS.items():
        for text in getattr(args, key, None) or ():
            assign(settings, key, _value_after(flag, text, settings[key]), called=flag)


def _value_after(flag: str, text: str, before: Any) -> Any:
    """The value of a reading flag's setting, once the flag has been given with `text`."""
    if flag in ("--readme", "--table"):
        return text
    if flag in ("--where", "--mass-calibration"):
        return list(dict.fromkeys([*before, text]))
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"{flag} needs a plain name, = and a value, as in {flag} z=…")
    if flag == "--column" and value != "none":
        return before | {name.lower(): value.split(",")}
    return before | {name.lower(): value}


def add_flags(parser: argparse.ArgumentParser, *, fitting: bool = True) -> None:
    """Add the settings' flags to `parser`. Unless `fitting`, add only those of a simulation."""
    defaults = RunSettings()
    if fitting:
        add_reading_flags(parser)
    parser.add_argument(
        "--survey",
        choices=[*SURVEYS, *KNOWN_SURVEYS],
        help="a ready-made survey of the simulated universe; or sdss-dr7, which describes the "
        "uniform sample in a --catalog of Shen et al. (2011)",
    )
    parser.add_argument(
        "--deep-field", action="store_true", help="add a deep field to the simulated survey"
    )
    if fitting:
        names = "; ".join(f"{line}={'|'.join(known)}" for line, known in CALIBRATIONS.items())
        parser.add_argument(
            "--calibration",
            action="append",
            metavar="LINE=NAME",
            help=f"a line's mass calibration: {names}; or your own, as LINE=a,b,c",
        )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any setting, as in assumed.faint_mag_error=0.3 or civ.z_window=1.6,4",
    )
    for flag, (key, _) in FLAGS.items():
        if not fitting and key.startswith(_FITTING_SECTIONS) and flag != "--at-z":
            continue
        aliases = ["--seed"] if not fitting and flag == "--universe-seed" else []
        add_flag(parser, defaults, flag, *aliases)


def add_flag(
    parser: argparse.ArgumentParser, defaults: RunSettings, flag: str, *aliases: str
) -> None:
    """Add one of FLAGS, with the type, the choices and the help that its setting declares."""
    key, metavar = FLAGS[flag]
    declaration = defaults.declaration(key)
    options: dict[str, Any] = {"type": float}
    if isinstance(declaration, param.Selector):
        options = {"choices": declaration.objects}
        if isinstance(declaration, param.ListSelector):
            options["nargs"] = "+"
    elif isinstance(declaration, param.String):
        options = {}
    elif isinstance(declaration, param.Integer):
        options = {"type": int}
    elif isinstance(declaration, param.Range | param.List):
        options["nargs"] = 2 if isinstance(declaration, param.Range) else "+"
    parser.add_argument(flag, *aliases, dest=key, metavar=metavar, help=declaration.doc, **options)


def assign_flags(settings: RunSettings, args: argparse.Namespace) -> None:
    """Set whichever of FLAGS were given."""
    for flag, (key, _) in FLAGS.items():
        value = getattr(args, key, None)
        if value is not None:
            assign(settings, key, value, called=flag)


def apply_flags(settings: RunSettings, args: argparse.Namespace) -> None:
    """Apply all that `add_flags` added: --survey first, then the other flags, and --set last."""
    had_limit = settings.survey.faint_mag is not None
    if args.survey in KNOWN_SURVEYS:
        assign(settings, "catalog.survey", args.survey, called=f"--survey {args.survey}")
    elif args.survey and not settings.simulated:
        raise InputError(
            f"--survey applies only to a simulated survey when it is {args.survey}. Leave it out, "
            f"or for a catalogue give {' or '.join(KNOWN_SURVEYS)}."
        )
    elif args.survey:
        assign_survey(settings, args.survey)
    before = settings.copy()
    assign_flags(settings, args)
    if not settings.simulated and had_limit:
        _narrow_only(before, settings)
    apply_reading_flags(settings, args)
    if args.deep_field or any(getattr(args, f"deep.{name}") for name in ("area", "faint_mag")):
        assign(settings, "deep.added", True, called="--deep-field")
    for pair in getattr(args, "calibration", None) or ():
        line, _, text = pair.partition("=")
        if line.strip().lower() not in settings.lines or not text:
            raise InputError(
                f"--calibration needs a line ({', '.join(settings.lines)}), = and a calibration, "
                "as in --calibration mgii=shen11."
            )
        assign(
            settings, f"{line.strip().lower()}.calibration", text, called=f"--calibration {line}"
        )
    for pair in args.set:
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError("--set needs a setting and its value, as in model.components=3.")
        assign_plain(settings, key, text)


def _narrow_only(before: RunSettings, settings: RunSettings) -> None:
    """Turn the magnitude limits that flags gave a real survey into further cuts.

    The survey keeps the limits that it had `before` the flags. Going beyond those, or beyond its
    redshifts, raises InputError.
    """
    own: Any = before.survey
    survey: Any = settings.survey
    faint, bright, z = survey.faint_mag, survey.bright_mag, survey.z_range
    fault = None
    if faint > own.faint_mag:
        fault = f"--faint-mag {faint} goes beyond its limit of {own.faint_mag}"
    elif own.bright_mag is not None and bright < own.bright_mag:
        fault = f"--bright-mag {bright} goes beyond its limit of {own.bright_mag}"
    elif own.z_range is not None and (z[0] < own.z_range[0] or z[1] > own.z_range[1]):
        fault = f"--z-range goes beyond its redshifts, {own.z_range}"
    if fault:
        raise InputError(
            f"A real survey cannot be made deeper or wider: {fault}. Stay inside it, or correct "
            "the survey's description in a --settings file."
        )
    if faint != own.faint_mag:
        survey.param.update(faint_mag=own.faint_mag, faint_cut_mag=faint)
    if bright != own.bright_mag:
        survey.param.update(bright_mag=own.bright_mag, bright_cut_mag=bright)

"""What the commands share: their exit statuses, and the settings that their arguments ask for."""

import argparse

from bhmf_dash._common import InputError
from bhmf_dash.settings._flags import apply_flags
from bhmf_dash.settings._known_surveys import KNOWN_SURVEYS
from bhmf_dash.settings._links import from_url
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._schema import FILE, PAPER_SIMULATION, RunSettings
from bhmf_dash.settings._surveys import add_survey
from bhmf_dash.settings._toml import load_settings

DONE = 0
FAILED = 1
BAD_INPUT = 2
NOT_CONVERGED = 3  # Or interrupted.


def settings_from(args: argparse.Namespace) -> RunSettings:
    """The settings of the link, file, catalogue or preset that was given, with flags applied."""
    catalog = getattr(args, "catalog", None)
    if args.link is not None:
        settings, _, complaints = from_url(args.link)
        if complaints:
            raise InputError(f"The link cannot be used. {complaints[0]}")
    elif args.settings:
        settings = load_settings(args.settings)
    else:
        settings = preset(FILE if catalog else args.preset or PAPER_SIMULATION)
    if catalog:
        settings.data.path = str(catalog)
    limit = settings.survey.faint_mag
    apply_flags(settings, args)
    if args.survey in KNOWN_SURVEYS and limit not in (None, settings.survey.faint_mag):
        print(
            f"--survey {args.survey} replaces the faint limit of {limit:g} in the settings with "
            f"its own, {settings.survey.faint_mag:g}. --faint-mag gives a brighter cut."
        )
    for path in getattr(args, "add_survey", ()):
        add_survey(settings, load_settings(path))
    return settings


def simulation_from(args: argparse.Namespace) -> RunSettings:
    """The settings that the arguments ask for. Raises InputError unless they are a simulation's."""
    settings = settings_from(args)
    if not settings.simulated:
        raise InputError(f"These settings are for real data. Use the source {PAPER_SIMULATION}.")
    return settings

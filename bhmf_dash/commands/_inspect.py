"""`bhmf-dash inspect`: show how a catalogue's columns are read."""

import argparse
import json

from bhmf_dash.catalog._inspection import as_text, inspection
from bhmf_dash.catalog._reading import read_file
from bhmf_dash.commands._settings import DONE
from bhmf_dash.settings._flags import apply_reading_flags
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._records import choices_of
from bhmf_dash.settings._schema import FILE
from bhmf_dash.tables._open import File


def run(args: argparse.Namespace) -> int:
    settings = preset(FILE)
    apply_reading_flags(settings, args)
    reading = read_file(File.local(args.file, settings.catalog.readme), choices_of(settings))
    findings = inspection(reading)
    print(json.dumps(findings, indent=2) if args.json else as_text(findings), flush=True)
    reading.catalog()  # Raises InputError if something is lacking, after the findings are shown.
    return DONE

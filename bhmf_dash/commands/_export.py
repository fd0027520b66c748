"""`bhmf-dash export`: write a saved run's results again, perhaps after extending it."""

import argparse

from bhmf_dash.commands._fit import prepare_output, wait_and_write, write_results
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._flags import assign_flags
from bhmf_dash.storage._reading import read_run
from bhmf_dash.tables._open import File


def run(args: argparse.Namespace) -> int:
    snapshot = read_run(File.local(args.run))
    settings = snapshot.settings
    assign_flags(settings, args)
    snapshot = snapshot.reporting_as(settings)
    overlays = prepare_output(args)
    if not args.extend:
        return write_results(ResultFiles(snapshot), args, overlays)
    extended = Run(snapshot.problem, snapshot)
    extended.extend()
    return wait_and_write(extended, args, overlays)

"""`bhmf-dash export`: write a saved run's results again, perhaps after extending it."""

import argparse

from bhmf_dash.commands._fit import overlays_from, save_run, wait_and_write, write_results
from bhmf_dash.commands._signals import Signals
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.export._saving import ResultsFolder
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._flags import assign_flags
from bhmf_dash.storage._reading import read_run
from bhmf_dash.tables._open import File


def run(args: argparse.Namespace) -> int:
    with Signals() as signals:
        snapshot = read_run(File.local(args.run))
        settings = snapshot.settings
        assign_flags(settings, args)
        snapshot = snapshot.reporting_as(settings)
        overlays = overlays_from(args)
        output = ResultsFolder(
            args.out, snapshot.problem, overwrite=args.overwrite, opened_from=args.run
        )
        if not args.extend:
            results = ResultFiles(snapshot)
            save_run(results, output)
            return write_results(results, output, args, overlays, signals)
        extended = Run(snapshot.problem, snapshot)
        extended.extend()
        return wait_and_write(extended, output, args, overlays, signals)

"""bhmf-dash export"""

import argparse

from bhmf_dash.commands._fit import finish, prepare, sample
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._flags import assign_flags
from bhmf_dash.storage._reading import read_run
from bhmf_dash.tables._open import File


def run(args: argparse.Namespace) -> int:
    snapshot = read_run(File.local(args.run))
    assign_flags(settings := snapshot.settings, args)
    snapshot = snapshot.reporting_as(settings)
    overlays = prepare(args)
    if not args.extend:
        return finish(ResultFiles(snapshot), args, overlays)
    (extended := Run(snapshot.problem, snapshot)).extend()
    return sample(extended, args, overlays)

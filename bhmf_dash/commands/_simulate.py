"""`bhmf-dash simulate`: write a simulated catalogue, with its truth."""

import argparse

from bhmf_dash.commands._settings import DONE, simulation_from
from bhmf_dash.export._folder import prepare_folder, write_folder
from bhmf_dash.export._simulation import CATALOGS, FILES, simulation_files
from bhmf_dash.settings._loading import load_sample


def run(args: argparse.Namespace) -> int:
    settings = simulation_from(args)
    files = simulation_files(settings, load_sample(settings))
    prepare_folder(args.out, FILES, overwrite=args.overwrite)
    write_folder(args.out, files, stale=FILES)
    for name in CATALOGS:
        if name in files:
            count = len(files[name].splitlines()) - 1  # Less the header.
            print(f"{count} sources are in {args.out / name}")
    if settings.deep.added:
        print(f"bhmf-dash fit --settings {args.out / 'catalog.toml'} fits the two together.")
    return DONE

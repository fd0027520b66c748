"""`bhmf-dash simulate`: write a simulated catalogue, with its truth."""

import argparse

from bhmf_dash.commands._settings import DONE, simulation_from
from bhmf_dash.export._folder import prepare_folder, write_folder
from bhmf_dash.export._simulation import FILES, simulation_files
from bhmf_dash.settings._loading import load_sample


def run(args: argparse.Namespace) -> int:
    settings = simulation_from(args)
    files = simulation_files(settings, load_sample(settings))
    prepare_folder(args.out, FILES, overwrite=args.overwrite)
    write_folder(args.out, files)
    catalog_name = FILES[0]
    count = len(files[catalog_name].splitlines()) - 1  # Less the header.
    print(f"{count} sources are in {args.out / catalog_name}")
    return DONE

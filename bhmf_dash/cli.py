"""The `bhmf-dash` command's arguments. What each command does is in `commands`."""

import argparse
import importlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from bhmf_dash import __version__
from bhmf_dash._common import InputError, shipped_file
from bhmf_dash.commands._help import DATA, FIT_DESCRIPTION, FIT_EPILOG, FIT_USAGE, TOPICS
from bhmf_dash.commands._settings import BAD_INPUT, NOT_CONVERGED
from bhmf_dash.settings._flags import RESULT_FLAGS, add_flag, add_flags, add_reading_flags
from bhmf_dash.settings._presets import PRESET_LABELS
from bhmf_dash.settings._schema import PAPER_SIMULATION, RunSettings

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    """A parser that raises InputError instead of exiting, so that `main` reports all bad input."""

    def __init__(self, **options: Any) -> None:
        self.topics: dict[str, Any] = {}  # The groups of arguments in the help, by their titles.
        super().__init__(**options)

    def group_by_topic(self) -> None:
        """From now on, list each flag of TOPICS under its heading in the help."""
        self.topics = {title: self.add_argument_group(title) for title in TOPICS}

    def add_argument(self, *names: Any, **options: Any) -> Any:
        for title, group in self.topics.items():
            if names[0] in TOPICS[title].split():
                return group.add_argument(*names, **options)
        return super().add_argument(*names, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _parser() -> argparse.ArgumentParser:
    """The parser of the whole command line, with a subparser for each command."""
    parser = _Parser(prog="bhmf-dash", description="Estimate the quasar black hole mass function.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose, add_arguments in (
        ("serve", "open the dashboard", _add_serve_arguments),
        ("fit", "fit a survey and write the results", _add_fit_arguments),
        ("inspect", "show how a catalogue is read", _add_inspect_arguments),
        ("export", "write a saved run's results again, or extend it", _add_export_arguments),
        ("simulate", "write a simulated catalogue, with its truth", _add_simulate_arguments),
        ("study", "fit many mock surveys, and score them against the truth", _add_study_arguments),
    ):
        add_arguments(
            commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        )
    return parser


def _add_serve_arguments(parser: argparse.ArgumentParser) -> None:
    shipped = str(shipped_file("assets/lessons")).replace(
        "%", "%%"
    )  # argparse formats help with %.
    parser.add_argument("--port", type=int, metavar="N", help="default: 5006, or any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--lessons", type=Path, metavar="DIR", help=f"your own lessons; ours are in {shipped}"
    )
    parser.add_argument(
        "--open", type=Path, metavar="FILE", help="start with this catalogue or saved run"
    )
    parser.add_argument(
        "--max-sources", type=int, metavar="N", help="the largest fit allowed; default: 200000"
    )


def _add_fit_arguments(parser: _Parser) -> None:
    parser.usage = FIT_USAGE
    parser.description = FIT_DESCRIPTION
    parser.epilog = FIT_EPILOG
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.group_by_topic()
    source = _add_data_source(parser, list(PRESET_LABELS), required=True)
    source.add_argument("--catalog", type=Path, metavar="FILE", help="a table in any usual format")
    parser.add_argument(
        "--add-survey",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.toml",
        help="also fit the catalogue and survey of these settings; give it once for each",
    )
    _add_result_options(parser)
    add_flags(parser)


def _add_inspect_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="for another program to read")
    add_reading_flags(parser)


def _add_export_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN.nc")
    parser.add_argument("--extend", action="store_true", help="first double its draws")
    for flag in RESULT_FLAGS:
        add_flag(parser, RunSettings(), flag)
    _add_result_options(parser)


def _add_simulate_arguments(parser: _Parser) -> None:
    parser.group_by_topic()
    _add_data_source(parser, [PAPER_SIMULATION], required=False)
    _add_output_folder(parser)
    add_flags(parser, fitting=False)


def _add_study_arguments(parser: _Parser) -> None:
    parser.group_by_topic()
    add = parser.add_argument
    _add_data_source(parser, [PAPER_SIMULATION], required=False)
    _add_output_folder(parser)
    add("--surveys", type=int, default=10, metavar="N", help="for each cell; default: 10")
    add(
        "--vary",
        metavar=("KEY", "VALUE"),
        nargs="+",
        action="append",
        default=[],
        help="an axis of the grid: a setting, sources or survey, as in model.components 2 4",
    )
    add(
        "--design",
        metavar=("NAME", "KEY=VALUE"),
        nargs="+",
        action="append",
        default=[],
        help="settings that change together, as in deep survey.faint_mag=21 survey.area=200",
    )
    add("--pick", type=int, metavar="N", help="fit only so many cells, chosen at random")
    add(
        "--truth",
        choices=["universe", "prior"],
        default="universe",
        help="prior draws the parameters from it, for simulation-based calibration",
    )
    add("--ignore-selection", action="store_true", help="a negative control, which should fail")
    add("--recheck", action="store_true", help="repeat each converged fit with another seed")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_flags(parser)


def _add_data_source(parser: _Parser, presets: list[str], *, required: bool) -> Any:
    """Add the ways to name the data, which exclude each other, and return their group."""
    source = parser.topics[DATA].add_mutually_exclusive_group(required=required)
    source.add_argument("--preset", choices=presets, help="a built-in data set")
    source.add_argument("--settings", type=Path, metavar="FILE.toml", help="a settings file")
    source.add_argument("--link", metavar="URL", help="a link copied from the dashboard")
    return source


def _add_output_folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument("--overwrite", action="store_true", help="replace results already in DIR")


def _add_result_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of the commands that write a fit's results."""
    _add_output_folder(parser)
    parser.add_argument("--max-likelihood", action="store_true", help="also write that fit")
    parser.add_argument("--which-k", action="store_true", help="also fit K = 1 to 6 and rank them")
    parser.add_argument("--no-figures", action="store_true", help="skip the figures and the report")
    parser.add_argument(
        "--overlay",
        type=Path,
        metavar="FILE",
        action="append",
        default=[],
        help="a published mass, luminosity or Eddington ratio function, for its figure; "
        "give it once for each",
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        args = _parser().parse_args(argv)
        return int(importlib.import_module(f"bhmf_dash.commands._{args.command}").run(args))
    except InputError as error:
        print(f"bhmf-dash: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return NOT_CONVERGED

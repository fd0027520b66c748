"""The `bhmf-dash` command's arguments. What each command does is in `commands`."""

import argparse
import importlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from bhmf_dash import __version__
from bhmf_dash._common import InputError, shipped_file
from bhmf_dash.commands._settings import BAD_INPUT, NOT_CONVERGED
from bhmf_dash.settings._flags import RESULT_FLAGS, add_flag, add_flags, add_reading_flags
from bhmf_dash.settings._presets import PRESET_LABELS
from bhmf_dash.settings._schema import PAPER_SIMULATION, RunSettings

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="bhmf-dash", description="Estimate the quasar black hole mass function.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose, describe in (
        ("serve", "open the dashboard", _serve),
        ("fit", "fit a survey and write the results", _fit),
        ("inspect", "show how a catalogue is read", _inspect),
        ("export", "write a saved run's results again, or extend it", _export),
        ("simulate", "write a simulated catalogue, with its truth", _simulate),
        ("study", "fit many mock surveys, and score them against the truth", _study),
    ):
        describe(commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False))
    return parser


def _serve(parser: argparse.ArgumentParser) -> None:
    shipped = str(shipped_file("assets/lessons")).replace("%", "%%")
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


def _fit(parser: argparse.ArgumentParser) -> None:
    source = _sources(parser, list(PRESET_LABELS), required=True)
    source.add_argument("--catalog", type=Path, metavar="FILE", help="a table in any usual format")
    _results(parser)
    add_flags(parser)


def _inspect(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="for another program to read")
    add_reading_flags(parser)


def _export(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN.nc")
    parser.add_argument("--extend", action="store_true", help="first double its draws")
    for flag in RESULT_FLAGS:
        add_flag(parser, RunSettings(), flag)
    _results(parser)


def _simulate(parser: argparse.ArgumentParser) -> None:
    _sources(parser, [PAPER_SIMULATION], required=False)
    _folder(parser)
    add_flags(parser, fitting=False)


def _study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "append", "default": []}
    _sources(parser, [PAPER_SIMULATION], required=False)
    _folder(parser)
    add("--surveys", type=int, default=10, metavar="N", help="for each cell; default: 10")
    add(
        "--vary", metavar=("KEY", "VALUE"), **several,
        help="an axis of the grid: a setting, sources or survey, as in model.components 2 4",
    )  # fmt: skip
    add(
        "--design", metavar=("NAME", "KEY=VALUE"), **several,
        help="settings that change together, as in deep survey.faint_mag=21 survey.area=200",
    )  # fmt: skip
    add("--pick", type=int, metavar="N", help="fit only so many cells, chosen at random")
    add(
        "--truth", choices=["universe", "prior"], default="universe",
        help="prior draws the parameters from it, for simulation-based calibration",
    )  # fmt: skip
    add("--ignore-selection", action="store_true", help="a negative control, which should fail")
    add("--recheck", action="store_true", help="repeat each converged fit with another seed")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_flags(parser)


def _sources(parser: argparse.ArgumentParser, presets: list[str], *, required: bool) -> Any:
    source = parser.add_mutually_exclusive_group(required=required)
    source.add_argument("--preset", choices=presets, help="a built-in data set")
    source.add_argument("--settings", type=Path, metavar="FILE.toml", help="a settings file")
    source.add_argument("--link", metavar="URL", help="a link copied from the dashboard")
    return source


def _folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument("--overwrite", action="store_true", help="replace results already in DIR")


def _results(parser: argparse.ArgumentParser) -> None:
    _folder(parser)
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

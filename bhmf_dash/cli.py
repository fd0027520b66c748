"""The `bhmf-dash` command. Heavy imports wait until a command needs them."""

import argparse
import os
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from tqdm import tqdm

from bhmf_dash import __version__
from bhmf_dash._common import InputError, shipped_file
from bhmf_dash.settings._flags import add_flags, apply_flags
from bhmf_dash.settings._links import from_url
from bhmf_dash.settings._presets import PRESET_LABELS, preset
from bhmf_dash.settings._schema import FILE, PAPER_SIMULATION, Settings
from bhmf_dash.settings._toml import load_settings

if TYPE_CHECKING:
    from bhmf_dash.inference._problem import Problem
    from bhmf_dash.inference._run import Run

__all__ = ["main"]

_DONE, _FAILED, _BAD_INPUT, _NOT_CONVERGED = 0, 1, 2, 3
_HEADLINE = ("alpha_m", "sigma_l", "log_l_at_pivot", "high_mass_slope", "log_total_number")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="bhmf-dash", description="Estimate the quasar black hole mass function.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    serve = commands.add_parser("serve", help="open the dashboard", allow_abbrev=False)
    serve.add_argument("--port", type=int, metavar="N", help="default: 5006, or any that is free")
    serve.add_argument("--no-browser", action="store_true", help="only print the address")
    shipped = str(shipped_file("assets/lessons")).replace("%", "%%")
    serve.add_argument(
        "--lessons", type=Path, metavar="DIR", help=f"your own lessons; ours are in {shipped}"
    )

    fit = commands.add_parser("fit", help="fit a survey and write the results", allow_abbrev=False)
    source = fit.add_mutually_exclusive_group(required=True)
    source.add_argument("--preset", choices=list(PRESET_LABELS), help="a built-in data set")
    source.add_argument("--catalog", type=Path, metavar="FILE", help="a CSV catalogue")
    source.add_argument("--settings", type=Path, metavar="FILE.toml", help="a settings file")
    source.add_argument("--link", metavar="URL", help="a link copied from the dashboard")
    fit.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    fit.add_argument("--overwrite", action="store_true", help="replace results already in DIR")
    fit.add_argument("--max-likelihood", action="store_true", help="also write that fit")
    fit.add_argument("--which-k", action="store_true", help="also fit K = 1 to 6 and rank them")
    add_flags(fit)

    simulate = commands.add_parser(
        "simulate", help="write a simulated catalogue, with its truth", allow_abbrev=False
    )
    source = simulate.add_mutually_exclusive_group()
    source.add_argument("--preset", choices=[PAPER_SIMULATION], help="the default")
    source.add_argument("--settings", type=Path, metavar="FILE.toml", help="a settings file")
    source.add_argument("--link", metavar="URL", help="a link copied from the dashboard")
    simulate.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the files")
    simulate.add_argument("--overwrite", action="store_true", help="replace files already in DIR")
    simulate.set_defaults(catalog=None)
    add_flags(simulate, fitting=False)
    return parser


def _settings(args: argparse.Namespace) -> Settings:
    if args.link is not None:
        settings, _, complaints = from_url(args.link)
        if complaints:
            raise InputError(f"The link cannot be used. {complaints[0]}")
    elif args.settings:
        settings = load_settings(args.settings)
    else:
        settings = preset(FILE if args.catalog else args.preset or PAPER_SIMULATION)
    if args.catalog:
        settings.data.path = str(args.catalog)
    apply_flags(settings, args)
    return settings


def _fit(args: argparse.Namespace) -> int:
    settings = _settings(args)

    from bhmf_dash.analysis._folder import prepare_folder
    from bhmf_dash.analysis._results import FILES, write_results
    from bhmf_dash.inference._problem import build_problem
    from bhmf_dash.inference._run import Run
    from bhmf_dash.inference._snapshot import Stage

    problem = build_problem(settings)
    prepare_folder(args.out, FILES, overwrite=args.overwrite)
    print(
        f"Fitting {len(problem.sample)} sources.", *problem.sample.remarks(), sep="\n", flush=True
    )
    run = Run(problem)
    # Ctrl-C stops the sampler, and cannot then interrupt the writing of its draws.
    interrupted = threading.Event()

    def interrupt(*_: object) -> None:
        interrupted.set()
        run.stop("The run was interrupted.")

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        _show_progress(run)
        snapshot = run.snapshot
        if snapshot.stage == Stage.FAILED:
            print(snapshot.reason, file=sys.stderr)
        if not snapshot.has_draws:
            print("Stopped before the first draws, so nothing was written.", file=sys.stderr)
            return _FAILED if snapshot.stage == Stage.FAILED else _NOT_CONVERGED
        summary = write_results(snapshot, args.out, _extra_tables(args, problem, interrupted))
    finally:
        signal.signal(signal.SIGINT, previous)
    print(summary["status"])
    if summary["converged"]:
        for name in _HEADLINE:
            _, lo, median, hi, _ = summary["parameters"][name]
            print(f"  {name:<17}{median:7.3f}  (68%: {lo:.3f} to {hi:.3f})")
    print(f"Results are in {args.out}")
    return {Stage.CONVERGED: _DONE, Stage.FAILED: _FAILED}.get(snapshot.stage, _NOT_CONVERGED)


def _extra_tables(
    args: argparse.Namespace, problem: "Problem", interrupted: threading.Event
) -> dict[str, Any]:
    from bhmf_dash.analysis._point_fits import maximum_likelihood_table
    from bhmf_dash.analysis._which_k import CANDIDATES, Comparison, ranking_table, verdict

    tables = {}
    if args.max_likelihood and not interrupted.is_set():
        tables["maximum_likelihood"] = maximum_likelihood_table(problem)
    if args.which_k and not interrupted.is_set():
        comparison = Comparison(problem)
        with tqdm(total=len(CANDIDATES), desc="Which K?", unit="fit", leave=False) as bar:
            while not comparison.wait(0.1):
                bar.update(len(comparison.scores) - bar.n)
                if interrupted.is_set():
                    comparison.stop()
        if len(comparison.scores) < len(CANDIDATES):
            print(comparison.error or "The comparison of K was interrupted.", file=sys.stderr)
        if comparison.scores:
            tables["which_k"] = ranking_table(list(comparison.scores))
            print(verdict(tables["which_k"]))
    return tables


def _show_progress(run: "Run") -> None:
    layout = "{desc:<11}{percentage:3.0f}%|{bar:20}| {elapsed}{postfix}"
    interval = 0.1 if sys.stderr.isatty() else 2.0  # A log needs few lines.
    with tqdm(total=1.0, bar_format=layout, mininterval=interval, miniters=0, leave=False) as bar:
        while not run.wait(0.1):
            snapshot = run.snapshot
            bar.set_description_str(snapshot.stage, refresh=False)
            bar.set_postfix_str(snapshot.describe(), refresh=False)
            bar.n = snapshot.progress
            bar.update(0)


def _simulate(args: argparse.Namespace) -> int:
    settings = _settings(args)
    if not settings.simulated:
        raise InputError(f"These settings are for real data. Use the source {PAPER_SIMULATION}.")

    from bhmf_dash.analysis._folder import prepare_folder, write_folder
    from bhmf_dash.analysis._simulation_files import FILES, simulation_files
    from bhmf_dash.catalog._sample import load_sample

    files = simulation_files(settings, load_sample(settings))
    prepare_folder(args.out, FILES, overwrite=args.overwrite)
    write_folder(args.out, files)
    print(f"{len(files[FILES[0]].splitlines()) - 1} sources are in {args.out / FILES[0]}")
    return _DONE


def _serve(args: argparse.Namespace) -> int:
    from bhmf_dash.ui._server import serve

    serve(port=args.port, open_browser=not args.no_browser, lessons=args.lessons)
    return _DONE


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        args = _parser().parse_args(argv)
        return {"fit": _fit, "serve": _serve, "simulate": _simulate}[args.command](args)
    except InputError as error:
        print(f"bhmf-dash: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return _NOT_CONVERGED


def _console() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    status = main()
    if threading.active_count() > 1:
        # A thread may be inside the compiler, which crashes if the interpreter is torn down.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)

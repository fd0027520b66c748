"""`bhmf-dash fit`: sample the posterior, and write the results to a folder."""

import argparse
import signal
import sys
import threading
from typing import Any

from tqdm import tqdm

from bhmf_dash.analysis._point_fits import maximum_likelihood_table
from bhmf_dash.analysis._which_k import CANDIDATES, KComparison, ranking_table, verdict
from bhmf_dash.catalog._published import Overlays, read_overlays
from bhmf_dash.commands._settings import DONE, FAILED, NOT_CONVERGED, settings_from
from bhmf_dash.export._folder import prepare_folder
from bhmf_dash.export._results import FILES, ResultFiles
from bhmf_dash.inference._draws import STATED_LOG_MASS
from bhmf_dash.inference._problem import Problem, build_problem
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.scheduling._run import Run

# The parameters that are printed after a fit that converged.
_HEADLINE = (
    "alpha_m",
    "sigma_l",
    "log_l_at_pivot",
    "high_mass_slope",
    "log_total_number",
    "mean_log_l",
    "sd_log_l",
)


def run(args: argparse.Namespace) -> int:
    problem = build_problem(settings_from(args))
    overlays = prepare_output(args)
    print(
        f"Fitting {len(problem.sample)} sources.", *problem.sample.remarks(), sep="\n", flush=True
    )
    return wait_and_write(Run(problem), args, overlays)


def prepare_output(args: argparse.Namespace) -> Overlays:
    """Read the overlays and prepare the folder, so that bad ones fail before the sampling."""
    overlays = read_overlays(args.overlay)
    for overlay in overlays.values():
        print(f"Overlaying {overlay.name} on the {overlay.kind}.", *overlay.notes)
    prepare_folder(args.out, FILES, overwrite=args.overwrite)
    return overlays


def wait_and_write(fit: Run, args: argparse.Namespace, overlays: Overlays) -> int:
    """Show the fit's progress until it ends, write its results, and return the exit status.

    Ctrl-C stops the sampler, and cannot then interrupt the writing of its draws.
    """
    interrupted = threading.Event()

    def interrupt(*_: object) -> None:
        interrupted.set()
        fit.stop("The run was interrupted.")

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        _show_progress(fit)
        snapshot = fit.snapshot
        if snapshot.stage == Stage.FAILED:
            print(snapshot.reason, file=sys.stderr)
        if not snapshot.has_draws:
            print("Stopped before the first draws, so nothing was written.", file=sys.stderr)
            return FAILED if snapshot.stage == Stage.FAILED else NOT_CONVERGED
        return write_results(ResultFiles(snapshot), args, overlays, interrupted)
    finally:
        signal.signal(signal.SIGINT, previous)


def write_results(
    results: ResultFiles,
    args: argparse.Namespace,
    overlays: Overlays,
    interrupted: threading.Event | None = None,
) -> int:
    """Write the result files, print their summary, and return the exit status.

    Once `interrupted` is set, the slow extra tables are skipped.
    """
    results.extra = _extra_tables(args, results.snapshot.problem, interrupted or threading.Event())
    results.write(args.out, overlays, figures=not args.no_figures)
    summary = results.summary
    print(summary["status"])
    print(results.model_check)
    if summary["converged"]:
        z = summary["redshifts"][0]
        print(f"Medians, at z = {z:g} and log M = {STATED_LOG_MASS:g} where that matters:")
        for name in _HEADLINE:
            _, lo, median, hi, _ = summary["parameters"][name]
            print(f"  {name:<17}{median:7.3f}  (68%: {lo:.3f} to {hi:.3f})")
    print(f"Results are in {args.out}")
    return {Stage.CONVERGED: DONE, Stage.FAILED: FAILED}.get(results.snapshot.stage, NOT_CONVERGED)


def _extra_tables(
    args: argparse.Namespace, problem: Problem, interrupted: threading.Event
) -> dict[str, Any]:
    """The tables that --max-likelihood and --which-k ask for, by name. Both need more fits."""
    tables = {}
    if args.max_likelihood and not interrupted.is_set():
        tables["maximum_likelihood"] = maximum_likelihood_table(problem)
    if args.which_k and not interrupted.is_set():
        comparison = KComparison(problem)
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


def _show_progress(fit: Run) -> None:
    """Draw a progress bar on standard error, and return when the fit has ended."""
    layout = "{desc:<11}{percentage:3.0f}%|{bar:20}| {elapsed}{postfix}"
    interval = 0.1 if sys.stderr.isatty() else 2.0  # A log needs few lines.
    with tqdm(total=1.0, bar_format=layout, mininterval=interval, miniters=0, leave=False) as bar:
        while not fit.wait(0.1):
            snapshot = fit.snapshot
            bar.set_description_str(snapshot.stage, refresh=False)
            bar.set_postfix_str(snapshot.describe(), refresh=False)
            bar.n = snapshot.progress
            bar.update(0)

"""`bhmf-dash fit`: sample the posterior, and write the results to a folder."""

import argparse
import sys
import time
from contextlib import suppress
from functools import partial
from typing import Any

from tqdm import tqdm

from bhmf_dash._common import InputError
from bhmf_dash.analysis._point_fits import maximum_likelihood_table
from bhmf_dash.analysis._which_k import CANDIDATES, KComparison, ranking_table, verdict
from bhmf_dash.catalog._published import Overlays, read_overlays
from bhmf_dash.commands._settings import BAD_INPUT, DONE, FAILED, NOT_CONVERGED, settings_from
from bhmf_dash.commands._signals import Signals
from bhmf_dash.export._inputs import RUN, stored_inputs
from bhmf_dash.export._provenance import calibration_sentences, survey_sentences
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.export._saving import ResultsFolder
from bhmf_dash.inference._problem import Problem, build_problem
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._loading import load_sample

SECONDS_BETWEEN_SAVES = 60.0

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
    with Signals() as signals:
        settings = settings_from(args)
        problem = build_problem(settings, load_sample(settings, stored_inputs(settings)))
        overlays = overlays_from(args)
        output = ResultsFolder(args.out, problem, overwrite=args.overwrite)
        print(f"Fitting {len(problem.sample)} sources.")
        if settings.simulated and not args.preset:
            print(
                "They are simulated (paper-simulation), since the settings name no real data. To "
                'fit a catalogue, give --catalog, or set path and source = "file" under [data].'
            )
        warnings = problem.sample.warnings()
        print(*(x for x in problem.sample.remarks() if x not in warnings), sep="\n")
        print_warnings(problem)
        return wait_and_write(Run(problem), output, args, overlays, signals)


def print_warnings(problem: Problem) -> None:
    """Print each doubt about the data, marked so that it stands out from the other remarks."""
    for warning in problem.sample.warnings():
        print(f"Warning: {warning}")
    sys.stdout.flush()


def overlays_from(args: argparse.Namespace) -> Overlays:
    """Read the overlays. Call it before the sampling, so that a bad one costs nothing."""
    overlays = read_overlays(args.overlay)
    for overlay in overlays.values():
        print(f"Overlaying {overlay.name} on the {overlay.kind}.", *overlay.notes)
    return overlays


def wait_and_write(
    fit: Run, output: ResultsFolder, args: argparse.Namespace, overlays: Overlays, signals: Signals
) -> int:
    """Show the fit's progress until it ends, write its results, and return the exit status.

    Ctrl-C stops the sampler, and all is still written. SIGTERM or SIGHUP stops it too, and then
    only the run and its settings are. No signal can interrupt the saving of the draws.
    """
    signals.hold()
    _watch(fit, output, signals)
    snapshot = fit.snapshot
    if snapshot.stage == Stage.FAILED:
        _warn(snapshot.reason)
    if not snapshot.has_draws:
        _warn("Stopped before the first draws, so nothing was written.")
        return FAILED if snapshot.stage == Stage.FAILED else NOT_CONVERGED
    results = ResultFiles(snapshot)
    save_run(results, output)
    try:
        signals.allow_termination()
        return write_results(results, output, args, overlays, signals)
    except KeyboardInterrupt:
        _warn(
            f"The run was interrupted, and is saved as {output.path / RUN}. bhmf-dash export "
            "writes its tables, and with --extend goes on sampling."
        )
        return NOT_CONVERGED


def save_run(results: ResultFiles, output: ResultsFolder) -> None:
    """Save the run and its settings, and say at once if they could not go where they should."""
    already_said = len(output.refusals)
    output.save_run(results)
    for message in output.refusals[already_said:]:
        _warn(message)


def write_results(
    results: ResultFiles,
    output: ResultsFolder,
    args: argparse.Namespace,
    overlays: Overlays,
    signals: Signals,
) -> int:
    """Write the files that follow from a saved run, print a summary, and return the exit status.

    After Ctrl-C, the slow extra tables are skipped.
    """
    problem = results.snapshot.problem
    extras = {}
    if args.max_likelihood:
        extras["maximum_likelihood"] = partial(maximum_likelihood_table, problem)
    if args.which_k:
        extras["which_k"] = partial(_which_k_table, problem, signals)
    for name, make in extras.items():
        table = None if signals.received else results.attempt(f"{name}.ecsv", make)
        if table is not None:
            results.extra[name] = table
    already_said = len(output.refusals)
    output.write_derived(results, overlays, figures=not args.no_figures)
    _print_summary(results)
    for message in (*output.refusals[already_said:], *results.failures.values()):
        _warn(message)
    print(f"Results are in {output.path}")
    if output.refusals:
        return BAD_INPUT
    if results.failures or results.snapshot.stage == Stage.FAILED:
        return FAILED
    return DONE if results.snapshot.stage == Stage.CONVERGED else NOT_CONVERGED


def _print_summary(results: ResultFiles) -> None:
    """Print the verdicts on the fit, its main parameters if it converged, and what it rests on."""
    print(results.marks["status"])
    if "summary.json" in results.failures:
        return
    print(results.model_check)
    summary = results.summary
    if summary["converged"]:
        _print_medians(summary, results.snapshot.problem)
    print("Surveys:", *survey_sentences(summary), sep="\n  ")
    if calibrations := calibration_sentences(summary):
        print("Mass calibrations, at the centres of their priors:", *calibrations, sep="\n  ")
    print_warnings(results.snapshot.problem)  # Again, where they are read with the results.


def _print_medians(summary: dict[str, Any], problem: Problem) -> None:
    """Print the _HEADLINE parameters.

    Some are defined at masses that suit bright quasars. Where those masses are not measured they
    are marked, or left out if the fit is centred on other masses.
    """
    z = summary["redshifts"][0]
    print(f"Medians, at z = {z:g} and log M = {problem.stated_log_mass:g} where that matters:")
    extrapolated = summary["extrapolated_parameters"]
    left_out = extrapolated if problem.settings.mass_shift else []
    for name in _HEADLINE:
        if name not in left_out:
            _, lo, median, hi, _ = summary["parameters"][name]
            mark = "  extrapolated" if name in extrapolated else ""
            print(f"  {name:<17}{median:7.3f}  (68%: {lo:.3f} to {hi:.3f}){mark}")
    if left_out:
        print(f"  Only in summary.json, as extrapolations to other masses: {', '.join(left_out)}.")


def _which_k_table(problem: Problem, signals: Signals) -> Any:
    """Fit each number of Gaussians, and return their ranking, or None if no fit was finished."""
    comparison = KComparison(problem)
    try:
        with tqdm(total=len(CANDIDATES), desc="Which K?", unit="fit", leave=False) as bar:
            while not comparison.wait(0.1):
                bar.update(len(comparison.scores) - bar.n)
                if signals.received:
                    comparison.stop()
    except BaseException:
        comparison.stop()
        raise
    if len(comparison.scores) < len(CANDIDATES):
        _warn(comparison.error or "The comparison of K was interrupted.")
    if not comparison.scores:
        return None
    table = ranking_table(list(comparison.scores))
    print(verdict(table))
    return table


def _watch(fit: Run, output: ResultsFolder, signals: Signals) -> None:
    """Until the fit ends: draw a progress bar, save the run now and then, and obey signals."""
    layout = "{desc:<11}{percentage:3.0f}%|{bar:20}| {elapsed}{postfix}"
    interval = 0.1 if sys.stderr.isatty() else 2.0  # A log needs few lines.
    bar = tqdm(total=1.0, bar_format=layout, mininterval=interval, miniters=0, leave=False)
    saved_at = time.monotonic()
    while not fit.wait(0.1):
        if signals.received:
            fit.stop("The run was interrupted.")
            break
        snapshot = fit.snapshot
        if snapshot.has_draws and time.monotonic() - saved_at >= SECONDS_BETWEEN_SAVES:
            try:
                save_run(ResultFiles(snapshot), output)
            except InputError as error:
                _warn(f"{error} The fit goes on, and will try again.")
            saved_at = time.monotonic()
        with suppress(OSError):  # A closed terminal or a full log must not cost the draws.
            bar.set_description_str(snapshot.stage, refresh=False)
            bar.set_postfix_str(snapshot.describe(), refresh=False)
            bar.n = snapshot.progress
            bar.update(0)
    with suppress(OSError):
        bar.close()


def _warn(message: str) -> None:
    """Print on standard error, unless that has gone, as it has after a hang-up."""
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)

"""`bhmf-dash study`: fit many mock surveys, and score them against the truth."""

import argparse
import sys
from concurrent.futures import as_completed
from functools import partial
from pathlib import Path

from tqdm import tqdm

from bhmf_dash import __version__
from bhmf_dash._common import InputError
from bhmf_dash.commands._settings import DONE, FAILED, NOT_CONVERGED, simulation_from
from bhmf_dash.export._drawing import rendered
from bhmf_dash.export._folder import ecsv, write_folder
from bhmf_dash.study import _figures as figures
from bhmf_dash.study import _summary as summary
from bhmf_dash.study._plan import Cell, StudyPlan, Task
from bhmf_dash.study._store import FORMAT_VERSION, StudyFolder
from bhmf_dash.study._trial import Outcome, run_trial
from bhmf_dash.study._workers import executor

_TABLES = ("fits", "convergence", "coverage", "curves", "ranks", "recovery")
_FIGURES = ("coverage", "curves", "ranks")
_OUTPUTS = (
    *(f"{name}.ecsv" for name in _TABLES),
    *(f"{name}.{kind}" for name in _FIGURES for kind in ("pdf", "png")),
)


def run(args: argparse.Namespace) -> int:
    """Fit the surveys that the folder lacks, and score all that are done, even after Ctrl-C."""
    plan = _plan(args)
    tasks = plan.tasks()
    store = StudyFolder(args.out, plan, _OUTPUTS, overwrite=args.overwrite)
    outcomes = {task: outcome for _, task in tasks if (outcome := store.load(task))}
    waiting = list(dict.fromkeys(task for _, task in tasks if task not in outcomes))
    print(f"{len(tasks)} surveys, of which {len(outcomes)} are fitted already.", flush=True)
    try:
        status = _fit_all(waiting, args, store, outcomes) if waiting else DONE
    except KeyboardInterrupt:
        status = NOT_CONVERGED
    done = [(cell, task) for cell, task in tasks if task in outcomes]
    if done:
        results = [(cell, outcomes[task]) for cell, task in done]
        _write_scores(plan, results, [task.name for _, task in done], len(tasks), args.out)
    missing = len(tasks) - len(done)
    if missing > 0:
        print(f"{missing} surveys are missing. The same command fits them.", file=sys.stderr)
    return status


def _plan(args: argparse.Namespace) -> StudyPlan:
    """The study that the arguments describe. Raises InputError if they are malformed."""
    factors = {key: levels for key, *levels in args.vary}
    designs = {
        name: [(key, text) for key, _, text in (change.partition("=") for change in changes)]
        for name, *changes in args.design
    }
    if not all(factors.values()) or len(factors) < len(args.vary):
        raise InputError("Each --vary needs its own setting, then values: model.components 2 4.")
    if len(designs) < len(args.design) or any("=" in name for name in designs):
        raise InputError("Each --design needs its own name, then changes: deep survey.area=100.")
    if args.workers is not None and args.workers < 1:
        raise InputError(f"--workers must be 1 or more, not {args.workers}.")
    return StudyPlan(
        base=simulation_from(args),
        surveys=args.surveys,
        factors=factors,
        designs=designs,
        pick=args.pick,
        truth=args.truth,
        ignore_selection=args.ignore_selection,
        recheck=args.recheck,
    )


def _fit_all(
    tasks: list[Task], args: argparse.Namespace, store: StudyFolder, outcomes: dict[Task, Outcome]
) -> int:
    """Fit `tasks` on the workers, and return the exit status.

    Each outcome goes into `store` and `outcomes` as it arrives, so an interruption loses none.
    """
    errors = set[str]()
    with executor(args.scheduler, args.workers) as pool:
        futures = {pool.submit(run_trial, task): task for task in tasks}
        interval = 0.1 if sys.stderr.isatty() else 10.0
        for future in tqdm(
            as_completed(futures), total=len(tasks), unit="fit", mininterval=interval, leave=False
        ):
            try:
                outcome = future.result()
            except Exception as error:
                errors.add(repr(error))
                continue
            store.save(futures[future], outcome)
            outcomes[futures[future]] = outcome
    for message in errors:
        print(f"A worker failed: {message}", file=sys.stderr)
    return FAILED if errors else DONE


def _write_scores(
    plan: StudyPlan,
    results: list[tuple[Cell, Outcome]],
    names: list[str],
    planned: int,
    folder: Path,
) -> None:
    """Write the study's tables and figures to `folder`, and print the main tables.

    `names` has the name of each result's task, and `planned` is the number of surveys in all.
    """
    groups = summary.grouped(plan, results)
    convergence = summary.convergence_table(groups)
    tables = {"fits": summary.fits_table(results, names), "convergence": convergence}
    drawings = {}
    if plan.truth == "prior":
        tables["ranks"] = scores = summary.ranks_table(groups)
        drawings["ranks"] = partial(figures.ranks, groups, convergence)
    else:
        tables["coverage"] = scores = summary.coverage_table(groups)
        tables["curves"] = curves = summary.curves_table(groups)
        tables["recovery"] = summary.recovery_table(groups)
        if len(curves):
            drawings["coverage"] = partial(figures.overview, scores, convergence)
        if len(curves) and len(groups) <= len(figures.COLOURS):
            drawings["curves"] = partial(figures.by_mass, curves, convergence)
    meta = {"format_version": FORMAT_VERSION, "bhmf_dash": __version__}
    meta |= {"surveys_planned": planned, "surveys_done": len(results)}
    files: dict[str, str | bytes] = {
        f"{name}.ecsv": ecsv(table, meta) for name, table in tables.items() if len(table)
    }
    for name, draw in drawings.items():
        files |= rendered(name, draw)
    write_folder(folder, files, stale=_OUTPUTS)
    for table in (convergence, scores, tables.get("recovery", ())):
        if len(table):
            print(*table.pformat(max_lines=-1, max_width=-1), "", sep="\n")
    if convergence["not_converged"].any():
        print("The scores include the fits that did not converge; fits.ecsv lists them.")
    print(f"Results are in {folder}")

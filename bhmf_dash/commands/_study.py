"""bhmf-dash study"""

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

_OUTPUTS = (
    *(
        f"{name}.ecsv"
        for name in ("fits", "convergence", "coverage", "curves", "ranks", "recovery")
    ),
    *(f"{name}.{kind}" for name in ("coverage", "curves", "ranks") for kind in ("pdf", "png")),
)


def run(args: argparse.Namespace) -> int:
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
    if done := [(cell, task) for cell, task in tasks if task in outcomes]:
        results = [(cell, outcomes[task]) for cell, task in done]
        _report(plan, results, [task.name for _, task in done], len(tasks), args.out)
    if missing := len(tasks) - len(done):
        print(f"{missing} surveys are missing. The same command fits them.", file=sys.stderr)
    return status


def _plan(args: argparse.Namespace) -> StudyPlan:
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
        simulation_from(args), args.surveys, factors, designs, args.pick, args.truth,
        args.ignore_selection, args.recheck,
    )  # fmt: skip


def _fit_all(
    tasks: list[Task], args: argparse.Namespace, store: StudyFolder, outcomes: dict[Task, Outcome]
) -> int:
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


def _report(
    plan: StudyPlan,
    results: list[tuple[Cell, Outcome]],
    names: list[str],
    planned: int,
    folder: Path,
) -> None:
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
        f"{n}.ecsv": ecsv(x, meta) for n, x in tables.items() if len(x)
    }
    for name, draw in drawings.items():
        files |= rendered(name, draw)
    write_folder(folder, files, stale=_OUTPUTS)
    for table in filter(len, (convergence, scores, tables.get("recovery", ()))):
        print(*table.pformat(max_lines=-1, max_width=-1), "", sep="\n")
    if convergence["not_converged"].any():
        print("The scores include the fits that did not converge; fits.ecsv lists them.")
    print(f"Results are in {folder}")

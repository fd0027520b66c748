"""From the outcomes of single fits to a study's tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from astropy.table import Table
from scipy import stats

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._completeness import EXTRAPOLATED_BELOW
from bhmf_dash.study._plan import Cell, StudyPlan
from bhmf_dash.study._trial import RANKED_DRAWS, Outcome

ALL = "all"
METHODS = {"bayes": "Bayesian", "binned": "1/Va"}
REGIONS = ("above", "below")  # The completeness limit.
SIGNIFICANCE = 0.01
_DISAGREES = 0.5  # In posterior sd: about six times the Monte Carlo error at an ESS of 400.
_RANK_BINS = 10
_SCORES = ("bias", "width68", "cover68", "cover95", "cover68_error", "cover95_error")
_FIT_COLUMNS = ("sources", "max_rhat", "min_ess", "gradients", "shift")

Groups = Mapping[str, Sequence[Outcome]]


def grouped(plan: StudyPlan, results: Sequence[tuple[Cell, Outcome]]) -> Groups:
    """By cell; or, for cells picked at random, all together and by each level of each factor."""
    groups: dict[str, list[Outcome]] = defaultdict(list)
    if plan.pick:
        groups[ALL] = [outcome for _, outcome in results]
        for key, levels in plan.levels.items():
            for level in dict.fromkeys(levels):
                if found := [outcome for cell, outcome in results if cell[key] == level]:
                    groups[_label({key: level})] = found
    else:
        for cell, outcome in results:
            groups[_label(cell)].append(outcome)
    return groups


def _label(cell: Cell) -> str:
    parts = (x if key == "design" else f"{key}={x}" for key, x in cell.items())
    return " ".join(parts) or ALL


def _table(rows: list[dict[str, Any]]) -> Table:
    result = Table(rows)
    for column in result.itercols():
        if column.dtype.kind == "f":
            column.format = ".3g" if column.name in ("p", "sources", "gradients") else ".4g"
        if column.name in ("bias", "width68"):
            column.unit = "dex"
    return result


def _verdict(outcome: Outcome) -> bool | None:
    """That of the model check. The fits that release 0.2.0 stored have none."""
    return outcome.get("model_check", {}).get("passed")


def _check_in_words(outcome: Outcome) -> str:
    word = {True: "Passed.", False: "Failed.", None: "Not checked."}[_verdict(outcome)]
    return " ".join([word, *outcome.get("model_check", {}).get("reasons", ())])


def fits_table(results: Sequence[tuple[Cell, Outcome]], names: Sequence[str]) -> Table:
    return _table([
        {"fit": name, "group": _label(cell), "converged": outcome["converged"]}
        | {column: float(outcome.get(column, np.nan)) for column in _FIT_COLUMNS}
        | {"status": outcome["status"], "model_check": _check_in_words(outcome)}
        for name, (cell, outcome) in zip(names, results, strict=True)
    ])  # fmt: skip


def convergence_table(groups: Groups) -> Table:
    return _table([
        {
            "group": label,
            "surveys": len(outcomes),
            "sources": round(float(np.median([x.get("sources", 0) for x in outcomes]))),
            "converged": sum(x["converged"] for x in outcomes),
            "not_converged": sum(x["fitted"] and not x["converged"] for x in outcomes),
            "not_fitted": sum(not x["fitted"] for x in outcomes),
            "ran_away": sum(x.get("ran_away", False) for x in outcomes),
            "rechecked": sum("shift" in x for x in outcomes),
            "disagreed": sum(x.get("shift", 0) > _DISAGREES for x in outcomes),
            "check_passed": sum(_verdict(x) is True for x in outcomes),
            "check_failed": sum(_verdict(x) is False for x in outcomes),
        }
        for label, outcomes in groups.items()
    ])  # fmt: skip


def _pooled(outcomes: Sequence[Outcome]) -> dict[str, Floats]:
    """The bins of all the fits, converged or not: leaving some out could flatter the rest."""
    parts = [x["bins"] | {"fit": [i] * len(x["bins"]["z"])} for i, x in enumerate(outcomes)
             if x["fitted"]]  # fmt: skip
    names = parts[0] if parts else ()
    return {name: np.concatenate([np.array(x[name], float) for x in parts]) for name in names}


def _scores(bins: dict[str, Floats], chosen: Mask, method: str) -> dict[str, float]:
    used = chosen & np.isfinite(bins[method])  # 1/V_a has no estimate in an empty bin.
    scores: dict[str, float] = {"bins": int(chosen.sum()), "empty": int((chosen & ~used).sum())}
    scores |= dict.fromkeys(_SCORES, np.nan)
    if not used.any():
        return scores
    scores["bias"] = float(np.median(bins[method][used]))
    scores["width68"] = float(np.median((bins[f"{method}_hi68"] - bins[f"{method}_lo68"])[used]))
    fit = np.unique(bins["fit"][used], return_inverse=True)[1]
    for level in (68, 95):
        lo, hi = (bins[f"{method}_{edge}{level}"][used] for edge in ("lo", "hi"))
        covered = (lo <= 0) & (hi >= 0)
        scores[f"cover{level}"] = share = covered.mean()
        if fit.max():  # The bins of one fit err together, so the fits are the independent units.
            misfit = np.bincount(fit, covered - share)
            scores[f"cover{level}_error"] = misfit.std(ddof=1) * len(misfit) ** 0.5 / len(covered)
    return scores


def coverage_table(groups: Groups) -> Table:
    rows = []
    for label, outcomes in groups.items():
        if bins := _pooled(outcomes):
            above = bins["completeness"] >= EXTRAPOLATED_BELOW
            rows += [
                {"group": label, "limit": region, "method": name} | _scores(bins, chosen, method)
                for region, chosen in zip(REGIONS, (above, ~above), strict=True)
                for method, name in METHODS.items()
            ]
    return _table(rows)


def curves_table(groups: Groups) -> Table:
    """The same scores, bin by bin."""
    rows = []
    for label, outcomes in groups.items():
        bins = _pooled(outcomes)
        for z, log_mass in sorted(
            set(zip(bins.get("z", ()), bins.get("log_mass", ()), strict=True))
        ):
            chosen = (bins["z"] == z) & (bins["log_mass"] == log_mass)
            place = {"group": label, "z": z, "log_mass": log_mass}
            place["completeness"] = np.median(bins["completeness"][chosen])
            rows += [place | {"method": x} | _scores(bins, chosen, m) for m, x in METHODS.items()]
    return _table(rows)


def recovery_table(groups: Groups) -> Table:
    """The bias and the coverage of each quantity of `recovery`, over all fits and redshifts."""
    rows = []
    for label, outcomes in groups.items():
        pooled: dict[str, list[list[float]]] = defaultdict(list)
        for outcome in outcomes:
            for name, found in outcome.get("recovery", {}).items():
                pooled[name] += found
        for name, found in pooled.items():
            truth, lo95, lo68, median, hi68, hi95 = np.array(found).T
            row = {"group": label, "quantity": name, "cases": len(truth)}
            row |= {"truth": np.median(truth), "fitted": np.median(median)}
            row["error"] = np.median(hi68 - lo68) / 2
            row["cover68"] = np.mean((lo68 <= truth) & (truth <= hi68))
            row["cover95"] = np.mean((lo95 <= truth) & (truth <= hi95))
            rows.append(row)
    return _table(rows)


def ranks_by_quantity(outcomes: Sequence[Outcome]) -> dict[str, Floats]:
    found = defaultdict(list)
    for outcome in outcomes:
        for name, rank in outcome.get("ranks", {}).items():
            found[name].append(rank)
    return {name: np.array(ranks) for name, ranks in found.items()}


def uniformity(ranks: Floats) -> float:
    """A p-value. Kolmogorov–Smirnov sees a shift best, and χ² a band of the wrong width."""
    share = (ranks + 0.5) / (RANKED_DRAWS + 1)
    counts = np.histogram(share, _RANK_BINS, (0, 1))[0]
    both = stats.kstest(share, "uniform").pvalue, stats.chisquare(counts).pvalue
    return min(1.0, 2 * float(min(both)))


def ranks_table(groups: Groups) -> Table:
    rows = []
    for label, outcomes in groups.items():
        found = ranks_by_quantity(outcomes)
        for name, ranks in found.items():
            distance, p = np.abs(ranks - RANKED_DRAWS / 2) / (RANKED_DRAWS + 1), uniformity(ranks)
            rows.append({
                "group": label, "quantity": name, "mean_rank": ranks.mean() / RANKED_DRAWS,
                "cover68": np.mean(distance < 0.34), "cover96": np.mean(distance < 0.48),
                "p": p, "uniform": p > SIGNIFICANCE / len(found),  # Bonferroni's correction.
            })  # fmt: skip
    return _table(rows)

"""From the outcomes of single fits to a study's tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from astropy.table import Table
from scipy import stats

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._completeness import EXTRAPOLATED_BELOW
from bhmf_dash.study._plan import DESIGN, Cell, StudyPlan
from bhmf_dash.study._trial import RANKED_DRAWS, Outcome

ALL = "all"
METHODS = {"bayes": "Bayesian", "binned": "1/Va"}
REGIONS = ("above", "below")  # The two sides of the completeness limit, EXTRAPOLATED_BELOW.
SIGNIFICANCE = 0.01
_DISAGREES = 0.5  # In posterior sd: about six times the Monte Carlo error at an ESS of 400.
_RANK_BINS = 10
_SCORES = ("bias", "width68", "cover68", "cover95", "cover68_error", "cover95_error")
_FIT_COLUMNS = ("sources", "max_rhat", "min_ess", "gradients", "shift")

Groups = Mapping[str, Sequence[Outcome]]  # The fits that are scored together, by label.


def grouped(plan: StudyPlan, results: Sequence[tuple[Cell, Outcome]]) -> Groups:
    """The outcomes in groups, one for each cell.

    If the cells were picked at random, there is a group of all and one for each level of each
    factor.
    """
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
    """A cell's name, such as "deep sources=300"."""
    parts = (level if key == DESIGN else f"{key}={level}" for key, level in cell.items())
    return " ".join(parts) or ALL


def _table(rows: list[dict[str, Any]]) -> Table:
    """A table of `rows`, with its units and with formats for printing."""
    result = Table(rows)
    for column in result.itercols():
        if column.dtype.kind == "f":
            column.format = ".3g" if column.name in ("p", "sources", "gradients") else ".4g"
        if column.name in ("bias", "width68"):
            column.unit = "dex"
    return result


def _verdict(outcome: Outcome) -> bool | None:
    """Whether a fit passed the model check; None if unchecked, as are those of release 0.2.0."""
    return outcome.get("model_check", {}).get("passed")


def _check_in_words(outcome: Outcome) -> str:
    word = {True: "Passed.", False: "Failed.", None: "Not checked."}[_verdict(outcome)]
    return " ".join([word, *outcome.get("model_check", {}).get("reasons", ())])


def fits_table(results: Sequence[tuple[Cell, Outcome]], names: Sequence[str]) -> Table:
    """A row for each fit, whose task's name is in `names`.

    The columns are fit, group, converged, the outcome's _FIT_COLUMNS (NaN where it has none), and
    its status and model_check in words.
    """
    rows = [
        {
            "fit": name,
            "group": _label(cell),
            "converged": outcome["converged"],
            **{column: float(outcome.get(column, np.nan)) for column in _FIT_COLUMNS},
            "status": outcome["status"],
            "model_check": _check_in_words(outcome),
        }
        for name, (cell, outcome) in zip(names, results, strict=True)
    ]
    return _table(rows)


def convergence_table(groups: Groups) -> Table:
    """A row for each group, with its median number of sources and counts of how its fits ended.

    A fit has "disagreed" if a second seed moved a median by more than half a posterior sd.
    """
    rows = [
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
    ]
    return _table(rows)


def _pooled(outcomes: Sequence[Outcome]) -> dict[str, Floats]:
    """The "bins" of all the fits end to end, with each bin's fit numbered in "fit".

    Fits that did not converge count too: leaving some out could flatter the rest.
    """
    parts = [
        outcome["bins"] | {"fit": [i] * len(outcome["bins"]["z"])}
        for i, outcome in enumerate(outcomes)
        if outcome["fitted"]
    ]
    if not parts:
        return {}
    return {
        name: np.concatenate([np.array(part[name], float) for part in parts]) for name in parts[0]
    }


def _scores(bins: dict[str, Floats], chosen: Mask, method: str) -> dict[str, float]:
    """How well one method (a key of METHODS) does in the `chosen` of the pooled bins.

    bins, empty       how many were chosen, and in how many the method has no estimate
    bias              the median error in log φ (dex)
    width68           the median width of the 68% band (dex)
    cover68, cover95  the share of the bands that hold the truth, each with an _error
    """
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
        share = covered.mean()
        scores[f"cover{level}"] = share
        # The bins of one fit err together, so the fits are the independent units.
        if fit.max() > 0:
            misfit = np.bincount(fit, covered - share)
            scores[f"cover{level}_error"] = misfit.std(ddof=1) * len(misfit) ** 0.5 / len(covered)
    return scores


def coverage_table(groups: Groups) -> Table:
    """A row for each group, each side of the completeness limit, and each method.

    The columns are group, limit, method and those of `_scores`.
    """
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
    """A row for each group, redshift, bin of mass and method.

    The columns are group, z, log_mass, the median fitted completeness, method and those of
    `_scores`.
    """
    rows = []
    for label, outcomes in groups.items():
        bins = _pooled(outcomes)
        if not bins:
            continue
        for z, log_mass in sorted(set(zip(bins["z"], bins["log_mass"], strict=True))):
            chosen = (bins["z"] == z) & (bins["log_mass"] == log_mass)
            place = {"group": label, "z": z, "log_mass": log_mass}
            place["completeness"] = np.median(bins["completeness"][chosen])
            for method, name in METHODS.items():
                rows.append(place | {"method": name} | _scores(bins, chosen, method))
    return _table(rows)


def recovery_table(groups: Groups) -> Table:
    """A row for each group and each quantity of `recovery`, over all its fits and redshifts.

    The columns are group, quantity, the number of cases, the medians of the truth, of the fitted
    value and of its error (half the 68% interval), and the shares cover68 and cover95 that hold the
    truth.
    """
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
    """For each quantity, the rank of the truth in each fit, from 0 to RANKED_DRAWS."""
    found = defaultdict(list)
    for outcome in outcomes:
        for name, rank in outcome.get("ranks", {}).items():
            found[name].append(rank)
    return {name: np.array(ranks) for name, ranks in found.items()}


def uniformity(ranks: Floats) -> float:
    """The p-value of the ranks' being uniform, from two tests.

    Kolmogorov–Smirnov sees a shift best, and χ² a band of the wrong width.
    """
    share = (ranks + 0.5) / (RANKED_DRAWS + 1)
    counts = np.histogram(share, _RANK_BINS, (0, 1))[0]
    both = stats.kstest(share, "uniform").pvalue, stats.chisquare(counts).pvalue
    return min(1.0, 2 * float(min(both)))


def ranks_table(groups: Groups) -> Table:
    """A row for each group and quantity, on how uniform the ranks of the truth are.

    The columns are group, quantity, mean_rank (from 0 to 1), the shares cover68 and cover96 in the
    central 68% and 96% of the ranks, the p of `uniformity`, and the verdict uniform.
    """
    rows = []
    for label, outcomes in groups.items():
        found = ranks_by_quantity(outcomes)
        for name, ranks in found.items():
            distance = np.abs(ranks - RANKED_DRAWS / 2) / (RANKED_DRAWS + 1)
            p = uniformity(ranks)
            rows.append(
                {
                    "group": label,
                    "quantity": name,
                    "mean_rank": ranks.mean() / RANKED_DRAWS,
                    "cover68": np.mean(distance < 0.34),
                    "cover96": np.mean(distance < 0.48),
                    "p": p,
                    "uniform": p > SIGNIFICANCE / len(found),  # Bonferroni's correction.
                }
            )
    return _table(rows)

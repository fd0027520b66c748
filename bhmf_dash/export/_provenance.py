"""Sentences on where a fit's sources and masses came from, for the terminal and the report.

All are made from the contents of summary.json, and are plain text that may hold a user's own.
"""

from typing import Any

from bhmf_dash.survey._lines import LINE_LABELS

OWN_CALIBRATION = "own coefficients"  # In place of a citation.


def survey_sentences(summary: dict[str, Any]) -> list[str]:
    """For each survey: its sources, its area and redshifts, and what became of its other rows."""
    sentences = []
    for survey in summary["surveys"]:
        lo, hi = survey["z_range"]
        sentence = (
            f"{survey['name']}: {survey['n_sources']:,} of {survey['n_rows']:,} rows are fitted, "
            f"in {survey['effective_area']:,.6g} deg² at z = {lo:g} to {hi:g}."
        )
        set_aside = [f"{count:,} ({reason})" for reason, count in survey["set_aside"].items()]
        if set_aside:
            sentence += f" Set aside: {', '.join(set_aside)}."
        sentences.append(sentence)
    return sentences


def calibration_sentences(summary: dict[str, Any]) -> list[str]:
    """For each line: the formula on which the prior of its masses is centred, and whom to cite."""
    return [
        f"{LINE_LABELS[line]}: {calibration['formula']}; "
        f"{calibration['citation'] or OWN_CALIBRATION}."
        for line, calibration in summary["calibrations"].items()
    ]

"""A report in one HTML file, which needs no network and runs no script."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from bhmf_dash._common import shipped_file
from bhmf_dash.analysis._model_check import ModelCheck
from bhmf_dash.export._parameters import parameter_rows
from bhmf_dash.export._provenance import calibration_sentences, survey_sentences


def html_report(
    summary: dict[str, Any],
    check: ModelCheck,
    data_name: str,
    figures: Mapping[str, bytes],
    settings_toml: str,
    citations: Mapping[str, Iterable[str]],
    missing: Iterable[str] = (),
) -> str:
    """The text of report.html. `summary` is that of summary.json; `figures` are PNG, by caption.

    `citations` says what to cite, by heading. `missing` names the figures that could not be drawn.
    """
    rows = "".join(
        f"<tr><td>{words}<td>{median:.3f}<td>{lo:.3f} to {hi:.3f}<td>{lo95:.3f} to {hi95:.3f}"
        for words, _, (lo95, lo, median, hi, hi95) in parameter_rows(summary)
    )
    images = "".join(
        f'<figure><img alt="{escape(caption)}" srcset="data:image/png;base64,'
        f'{b64encode(png).decode()} 2.6x"><figcaption>{escape(caption)}</figcaption></figure>'
        for caption, png in figures.items()
    )
    for name in missing:
        images += f'<p class="unconverged">The figure {escape(name)} could not be drawn.</p>'
    area = f"{summary['n_sources']:,} sources, in {summary['effective_area']:,.6g} deg²."
    notes = _items([area, *(x for x in summary["notes"] if x not in summary["warnings"])])
    warnings = "".join(f'<p class="unconverged">{escape(x)}</p>' for x in summary["warnings"])
    reasons = _items(reason.sentence for reason in check.reasons)
    cited = "".join(f"<h3>{topic}</h3><ul>{_items(x)}</ul>" for topic, x in citations.items())
    relation = "Each Gaussian has its own relation between mass and luminosity, unlike there."
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Black hole mass function: {escape(data_name)}</title>
<style>{shipped_file("assets/report.css").read_text(encoding="utf-8")}</style>
<h1>Black hole mass function: {escape(data_name)}</h1>
<p>By the method of Kelly, Vestergaard &amp; Fan (2009, ApJ 692, 1388), with bhmf-dash
{summary["version"]}. {relation if summary["relation"] == "flexible" else ""}</p>
<p class="{"converged" if summary["converged"] else "unconverged"}">{escape(summary["status"])}</p>
<div class="{"converged" if check.passed else "unconverged"}">{escape(check.headline)}
<ul>{reasons}</ul></div>
<h2>Data</h2>{warnings}<ul>{notes}</ul>
<h2>Surveys</h2><ul>{_items(survey_sentences(summary))}</ul>
<h2>Mass calibrations</h2><p>Each line's zero point is fitted, with a prior that is centred on its
formula.</p><ul>{_items(calibration_sentences(summary))}</ul>
<h2>Figures</h2>{images}
<h2>Parameters</h2><table><tr><th>Parameter<th>Median<th>68%<th>95%{rows}</table>
<h2>What to cite</h2>{cited}
<h2>Settings</h2><details><summary>To repeat the run, put these beside its input files, and give
them to bhmf-dash fit --settings</summary><pre>{escape(settings_toml)}</pre></details>
</html>
"""


def _items(sentences: Iterable[str]) -> str:
    """The HTML of a list's items, in which each sentence stays plain text."""
    return "".join(f"<li>{escape(sentence)}" for sentence in sentences)

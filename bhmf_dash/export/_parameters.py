"""The table of parameters, in LaTeX and in words."""

import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bhmf_dash.export._provenance import OWN_CALIBRATION
from bhmf_dash.survey._lines import BROAD_LINES, LINE_LABELS

_ESCAPES = {
    **{x: f"\\{x}" for x in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "ε": r"$\epsilon$",
}


class ParameterRow(NamedTuple):
    """One parameter's label, in plain text and in LaTeX, and its posterior."""

    words: str
    latex: str
    percentiles: list[float]  # 2.5, 16, 50, 84 and 97.5


def parameter_rows(summary: dict[str, Any]) -> Iterator[ParameterRow]:
    """The rows of the table of parameters, from the contents of summary.json.

    What depends on redshift is given at the first reported one, and the two densities as logs.
    """
    z = summary["redshifts"][0]
    at, at_latex = f" at z = {z:g}", f" at $z = {z:g}$"
    light, light_latex = "λL", r"\lambda L_\lambda"
    if (fitted := summary["luminosity"]) in BROAD_LINES:
        light, light_latex = f"L({LINE_LABELS[fitted]})", _line_luminosity(fitted)
    names = {
        "alpha_m": ("Slope αₘ", r"$\alpha_m$"),
        "alpha_0": ("Intercept α₀", r"$\alpha_0$"),
        "log_l_at_pivot": (
            f"log {light} at 10⁸·⁵ M☉ (erg/s)",
            rf"$\log{light_latex}$ at $10^{{8.5}}\,M_\odot$ [erg\,s$^{{-1}}$]",
        ),
        "sigma_l": ("Scatter σₗ (dex)", r"$\sigma_l$ [dex]"),
    }
    if summary["relation"] == "flexible":  # They are then only the centres of a prior.
        names["alpha_z"] = "Slope against log z", r"$\alpha_z$"
        names = {
            key: (f"{words}, common", f"{latex}, common") for key, (words, latex) in names.items()
        }
    mass = summary["luminosity_at_mass"][0]["log_mass"]
    where, where_latex = f"log M = {mass:g}, z = {z:g}", rf"$\log M = {mass:g}$, $z = {z:g}$"
    names["mean_log_l"] = (
        f"Mean log {light} (erg/s) at {where}",
        rf"Mean $\log{light_latex}$ at {where_latex}",
    )
    names["sd_log_l"] = f"Its scatter (dex) at {where}", f"Its scatter [dex] at {where_latex}"
    for line, label in LINE_LABELS.items():
        names[f"beta_0_{line}"] = f"{label} zero point β₀", rf"$\beta_0$, {BROAD_LINES[line].latex}"
        names[f"sigma_bl_{line}"] = (
            f"{label} width scatter (dex)",
            rf"$\sigma_\mathrm{{BL}}$, {BROAD_LINES[line].latex} [dex]",
        )
    names |= {
        "log_total_number": ("log N, whole sky", r"$\log N$, whole sky"),
        "high_mass_slope": (f"High-mass slope{at}", f"High-mass slope{at_latex}"),
        "peak_log_mass": (
            f"log peak mass (M☉){at}",
            rf"$\log M_\mathrm{{peak}}$ [$M_\odot$]{at_latex}",
        ),
        "number_density": (f"log n (Mpc⁻³){at}", rf"$\log n$ [Mpc$^{{-3}}$]{at_latex}"),
        "mass_density": (
            f"log ρ (M☉ Mpc⁻³){at}",
            rf"$\log\rho$ [$M_\odot$\,Mpc$^{{-3}}$]{at_latex}",
        ),
    }
    for name, (words, latex) in names.items():
        if name in summary["parameters"]:
            values = np.array(summary["parameters"][name], float)
            if "density" in name:
                values = np.log10(values + 1e-300)
            if name in summary["extrapolated_parameters"]:
                words += ", extrapolated"
                latex += ", extrapolated"
            yield ParameterRow(words, latex, list(values))


def _line_luminosity(line: str) -> str:
    """The symbol of a line's luminosity, for LaTeX's mathematics. It may follow a command."""
    return rf" L(\mbox{{{BROAD_LINES[line].latex}}})"


def _latex_notes(summary: dict[str, Any]) -> Iterator[str]:
    """A paragraph of LaTeX on each survey, and on each line's calibration."""
    for survey in summary["surveys"]:
        lo, hi = survey["z_range"]
        set_aside = ", ".join(f"{count} ({why})" for why, count in survey["set_aside"].items())
        yield (
            f"{latex_text(survey['name'])}: {survey['n_sources']} of {survey['n_rows']} rows are "
            rf"fitted, in {survey['effective_area']:.6g}\,deg$^2$ at $z = {lo:g}$ to ${hi:g}$."
            + (f" Set aside: {latex_text(set_aside)}." if set_aside else "")
        )
    for line, calibration in summary["calibrations"].items():
        light = rf"{_line_luminosity(line)}/10^{{42}}"
        if wavelength := calibration["wavelength"]:
            light = rf"\lambda L_\lambda({wavelength:g}\,\mbox{{\AA}})/10^{{44}}"
        yield (
            rf"{BROAD_LINES[line].latex} prior centred on $\log M = {calibration['a']:.3f} + "
            rf"{calibration['b']:g}\log({light}\,\mathrm{{erg\,s^{{-1}}}}) + "
            rf"{calibration['c']:g}\log(\mathrm{{FWHM}}/1000\,\mathrm{{km\,s^{{-1}}}})$; "
            f"{latex_text(calibration['citation'] or OWN_CALIBRATION)}."
        )


def latex_text(text: str) -> str:
    """A user's text, escaped for LaTeX and in ASCII, which every TeX engine takes.

    Accents are dropped, and most other letters become question marks.
    """
    plain = (x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))
    return "".join(_ESCAPES.get(x, x if " " <= x <= "~" else "?") for x in plain)


def latex_table(summary: dict[str, Any], data_name: str) -> str:
    """The text of parameters.tex. Its caption warns of a fit that should not be quoted."""
    rows = []
    for _, label, (lo95, lo, median, hi, hi95) in parameter_rows(summary):
        places = 3 if hi - lo < 0.04 else 2
        value = (
            rf"${median:.{places}f}^{{+{hi - median:.{places}f}}}_{{-{median - lo:.{places}f}}}$"
        )
        rows.append(rf"{label} & {value} & ${lo95:.{places}f}$ to ${hi95:.{places}f}$ \\")
    warning = ""
    if not summary["converged"]:
        warning += r"\textbf{Not converged: do not quote.} "
    if summary["model_check"]["passed"] is False:
        warning += r"\textbf{The model check failed: do not quote.} "
    caption = (
        f"{warning}Posterior medians with 68\\% intervals, from {summary['n_sources']} sources "
        f"({latex_text(data_name)})."
    )
    lines = [
        f"% bhmf-dash {summary['version']}",
        r"\begin{table}",
        rf"\centering\caption{{{caption}}}",
        r"\renewcommand{\arraystretch}{1.3}",
        r"\begin{tabular}{lrc}",
        r"\hline",
        r"Parameter & Median & 95\% interval \\",
        r"\hline",
        *rows,
        r"\hline",
        r"\end{tabular}",
        r"\par\smallskip\raggedright\footnotesize",
        *(rf"{note}\par" for note in _latex_notes(summary)),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"

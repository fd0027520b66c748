"""python -m benchmarks.jwst: do the bands hold the truth in fields like those of JWST?

Each mock field has 20 to 60 broad-Hα sources at z = 4 to 6. It is made here by a plain forward
simulation, which shares no code with the package, from a mass function that is no mixture of
Gaussians. It is then written to a file, and fitted as a user would fit it.
"""

import argparse
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from astropy.cosmology import FlatLambdaCDM
from astropy.table import Table, vstack
from numpy.typing import NDArray

from benchmarks._tools import print_table
from bhmf_dash import Settings, fit

Floats = NDArray[np.float64]

COSMOLOGY = FlatLambdaCDM(H0=70, Om0=0.3)
FAINT_FLUX = 4e-18  # Of Hα, in erg/s/cm². That is log L = 42.0 at z = 5.
FWHM_RANGE = (1000, 20_000)  # km/s
WIDTH_ERROR = 0.035  # dex
SOURCES = (20, 60)
SCORED_LOG_MASSES = (6.0, 9.0)
# The centres of the cells in which black holes are drawn.
MASS_STEP = 0.01
Z_STEP = 0.02
LOG_MASS = np.arange(5, 10, MASS_STEP) + MASS_STEP / 2
Z = np.arange(4, 6, Z_STEP) + Z_STEP / 2
SHELLS = COSMOLOGY.differential_comoving_volume(Z).value  # In proportion to each cell's volume.

SETTINGS = """
[data]
path = "field.csv"
[survey]
z_range = [4, 6]
fwhm_range = {fwhm_range}
hubble_constant = 70
omega_matter = 0.3
[selection]
luminosity = "halpha"
faint_line_flux = {faint_flux}
volume = {volume}
[halpha]
calibration = "reines13"
[model]
components = {components}
"""
# For a control: narrow priors on the true slope and scatter of luminosity against mass.
KNOWN_RELATION = """
alpha_m_centre = 1.0
alpha_m_width = 0.05
sigma_l_centre = 0.35
sigma_l_width = 0.05
"""


def true_log_phi(log_mass: Floats, z: Floats) -> Floats:
    """log of the number per Mpc³ per dex: a Schechter function, which falls with redshift.

    Its slope is −1.6 and its break is at log M = 8.
    """
    over_break = 10 ** (log_mass - 8)
    return -4.5 - 0.6 * np.log10(over_break) - over_break / np.log(10) - 0.15 * (z - 5)


def draw_calibration(rng: np.random.Generator) -> tuple[float, float]:
    """The true zero point of the Hα masses and their scatter (dex), from the default priors.

    Both are twice as large in mass as the settings' beta_0 and sigma_bl, which are in width.
    """
    zero_point = rng.normal(6.6, 2 * 0.1)
    scatter = 2 * 0.2 * np.sqrt(25 / rng.chisquare(25))
    return zero_point, scatter


def observe(volume: float, calibration: tuple[float, float], rng: np.random.Generator) -> Table:
    """The sources that are found in `volume` Mpc³, with what is measured and the true masses."""
    density = 10 ** true_log_phi(LOG_MASS[:, None], Z)
    counts = rng.poisson(density * MASS_STEP * volume * SHELLS / SHELLS.sum())
    mass_cell, z_cell = np.unravel_index(
        np.repeat(np.arange(counts.size), counts.ravel()), counts.shape
    )
    count = len(mass_cell)
    log_mass = LOG_MASS[mass_cell] + MASS_STEP * rng.uniform(-0.5, 0.5, count)
    z = Z[z_cell] + Z_STEP * rng.uniform(-0.5, 0.5, count)

    log_eddington_ratio = rng.normal(-0.7, 0.35, count)
    log_l = log_mass + np.log10(1.26e38) + log_eddington_ratio - np.log10(130)
    distance = np.interp(z, [4, *Z, 6], COSMOLOGY.luminosity_distance([4, *Z, 6]).to_value("cm"))
    flux = 10**log_l / (4 * np.pi * distance**2)

    # Reines et al. (2013), solved for the width.
    zero_point, scatter = calibration
    estimate = rng.normal(log_mass, scatter)
    log_fwhm = 3 + (estimate - zero_point - 0.47 * (log_l - 42)) / 2.06
    fwhm = 10 ** rng.normal(log_fwhm, WIDTH_ERROR)

    columns = {
        "z": z,
        "log_l_halpha": log_l,
        "fwhm_halpha": fwhm,
        "fwhm_halpha_err": fwhm * WIDTH_ERROR * np.log(10),
        "true_log_mass": log_mass,
    }
    return Table(columns)[(flux > FAINT_FLUX) & (fwhm > FWHM_RANGE[0]) & (fwhm < FWHM_RANGE[1])]


def mock_field(rng: np.random.Generator) -> tuple[Table, float]:
    """A field's sources and its volume in Mpc³. The volume is drawn until their number suits."""
    calibration = draw_calibration(rng)
    while True:
        volume = 10 ** rng.uniform(5, 6.3)
        sources = observe(volume, calibration, rng)
        if SOURCES[0] <= len(sources) <= SOURCES[1]:
            return sources, volume


def fit_field(
    sources: Table, volume: float, components: int, *, known_relation: bool
) -> tuple[Table, dict]:
    """The fit's table of the mass function, and its summary."""
    text = SETTINGS.format(
        fwhm_range=list(FWHM_RANGE), faint_flux=FAINT_FLUX, volume=volume, components=components
    )
    if known_relation:
        text += KNOWN_RELATION
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The verdicts are counted instead.
        folder = Path(name)
        measured = [column for column in sources.colnames if column != "true_log_mass"]
        sources[measured].write(folder / "field.csv")
        (folder / "field.toml").write_text(text)
        result = fit(Settings.load(folder / "field.toml"))
    return result.table("bhmf"), result.summary


def scored(curves: Table, mock: int) -> Table:
    """For each redshift and scored mass of one fit: its error, and which bands hold the truth."""
    lo, hi = SCORED_LOG_MASSES
    curves = curves[(curves["log_mass"].data >= lo) & (curves["log_mass"].data <= hi)]
    column = {name: np.array(curves[name]) for name in curves.colnames}
    truth = true_log_phi(column["log_mass"], column["z"])
    scores = Table({name: column[name] for name in ("log_mass", "extrapolated")})
    scores["mock"] = mock
    scores["error"] = column["log_phi"] - truth
    scores["width"] = column["log_phi_hi68"] - column["log_phi_lo68"]
    for level in (68, 95):
        above = truth >= column[f"log_phi_lo{level}"]
        scores[f"holds_{level}"] = above & (truth <= column[f"log_phi_hi{level}"])
    return scores


def coverage(scores: Table, level: int) -> str:
    """The share of the points that a band holds. Its error treats the mocks as independent."""
    held = np.bincount(scores["mock"], scores[f"holds_{level}"])
    points = np.bincount(scores["mock"])
    share = held.sum() / points.sum()
    error = np.sqrt(np.sum((held - share * points) ** 2)) / points.sum()
    return f"{100 * share:.0f} ± {100 * error:.0f}%"


def score_row(label: str, scores: Table) -> list[str]:
    """One row of the table of coverage."""
    return [
        label,
        f"{np.mean(scores['extrapolated']):.0%}",
        f"{np.median(scores['error']):+.2f}",
        f"{np.median(scores['width']):.2f}",
        coverage(scores, 68),
        coverage(scores, 95),
    ]


def report(fields: list[Table], summaries: list[dict], scores: Table) -> None:
    """Print what the mocks were like, the verdicts on their fits, and the bands' coverage."""
    sizes = [len(sources) for sources in fields]
    print(f"{len(fields)} fields of {min(sizes)} to {max(sizes)} sources.")
    found = vstack(fields)
    estimates = (
        6.6 + 0.47 * (found["log_l_halpha"] - 42) + 2.06 * np.log10(found["fwhm_halpha"] / 1000)
    )
    for kind, log_mass in (("true", found["true_log_mass"]), ("estimated", estimates)):
        lo, hi = np.percentile(log_mass, (2.5, 97.5))
        print(f"95% of their {kind} log masses are from {lo:.1f} to {hi:.1f}.")
    checks = Counter(summary["model_check"]["passed"] for summary in summaries)
    print(f"{sum(summary['converged'] for summary in summaries)} converged.", end=" ")
    print(f"The model check passed {checks[True]} and failed {checks[False]}.")
    for summary in summaries:
        for reason in summary["model_check"]["reasons"]:
            print(f"  - {reason}")
    for name, truth in (("alpha_m", 1.0), ("sigma_l", 0.35)):
        median = np.median([summary["parameters"][name][2] for summary in summaries])
        print(f"The median {name} is {median:.2f}, for a true {truth:g}.")
    print()

    marked = scores["extrapolated"]
    light = scores["log_mass"] < 7.5
    groups = {
        "not marked": ~marked,
        "marked as extrapolated": marked,
        "marked, below log M = 7.5": marked & light,
        "marked, above it": marked & ~light,
    }
    for log_mass in np.arange(SCORED_LOG_MASSES[0], SCORED_LOG_MASSES[1] + 0.1, 0.5):
        groups[f"log M = {log_mass:g}"] = np.isclose(scores["log_mass"], log_mass)
    print_table(
        ["points", "marked", "bias", "width of the 68% band", "68% band covers", "95% band covers"],
        [score_row(label, scores[chosen]) for label, chosen in groups.items() if chosen.any()],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocks", type=int, default=60, help="how many fields to fit")
    parser.add_argument("-k", type=int, default=2, help="how many Gaussians to fit them with")
    parser.add_argument(
        "--known-relation", action="store_true", help="tell the fits the true slope and scatter"
    )
    args = parser.parse_args()
    fields, summaries, scores = [], [], []
    for mock in range(args.mocks):
        sources, volume = mock_field(np.random.default_rng(mock))
        curves, summary = fit_field(sources, volume, args.k, known_relation=args.known_relation)
        fields.append(sources)
        summaries.append(summary)
        scores.append(scored(curves, mock))
    report(fields, summaries, vstack(scores))


if __name__ == "__main__":
    main()

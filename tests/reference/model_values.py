"""Recompute the reference values in tests/data/model_values.json, without the package.

    python tests/reference/model_values.py [--write FILE]

It takes the inputs from that file, and prints the largest difference in each group of results.

The definitions are those of docs/model.md, which restates Kelly, Vestergaard & Fan (2009, ApJ 692,
1388) with corrections. Every integral is done by brute force, with none of the closed forms that
the package uses. Import nothing from bhmf_dash here: the values test it only while they are
independent of it.

Logs are base 10: m = log M (solar masses), y = log z, l = log λL_λ (erg/s) at the reference
wavelength, and v = log FWHM (km/s). Throughout, `inputs` is the content of the JSON file.
"""

import argparse
import copy
import json
from itertools import pairwise
from pathlib import Path

import numpy as np
from astropy import constants, units
from astropy.cosmology import FlatLambdaCDM
from scipy.stats import multivariate_normal, norm

STORED = Path(__file__).parent.parent / "data" / "model_values.json"
MASS_RANGE = (3.0, 15.0)  # Every integrand is negligible outside these m.
WHOLE_SKY_DEG2 = 4 * np.pi * (180 / np.pi) ** 2
NODES_PER_STEP = 12


def quadrature(start, end, step):
    """Gauss-Legendre nodes and weights for an interval, cut into pieces no longer than `step`."""
    x, w = np.polynomial.legendre.leggauss(NODES_PER_STEP)
    edges = np.linspace(start, end, int(np.ceil((end - start) / step)) + 1)
    half_widths = np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + half_widths * (x + 1)
    return nodes.ravel(), (half_widths * w).ravel()


def cosmology(inputs):
    stated = inputs["cosmology"]
    return FlatLambdaCDM(H0=stated["H0"], Om0=stated["Om0"], Tcmb0=stated["Tcmb0"])


# The population


def mass_redshift_density(inputs, m, z):
    """p(m, y), the mixture of bivariate normals, for an array of m at one redshift."""
    theta = inputs["theta"]
    points = np.column_stack([m, np.full(len(m), np.log10(z))])
    density = np.zeros(len(m))
    for k, weight in enumerate(theta["weight"]):
        mean = theta["mean_log_mass"][k], theta["mean_log_z"][k]
        sd_m, sd_y = theta["sd_log_mass"][k], theta["sd_log_z"][k]
        mixed = theta["correlation"][k] * sd_m * sd_y
        covariance = [[sd_m**2, mixed], [mixed, sd_y**2]]
        density += weight * multivariate_normal.pdf(points, mean, covariance)
    return density


def luminosity_density(inputs, l, m):
    """p(l | m)."""
    theta = inputs["theta"]
    return norm.pdf(l, theta["alpha_0"] + theta["alpha_m"] * m, theta["sigma_l"])


def mean_log_width(inputs, line, l, m):
    """The mean of a line's v, given l and m."""
    ratio = line["wavelength"] / inputs["reference_wavelength"]
    l_at_line = l + (inputs["alpha_nu"] - 1) * np.log10(ratio)
    return line["beta_0"] - line["beta_l"] * l_at_line / 2 + m / 2


def ln_source_density(inputs, source):
    """ln of the density of a source's measurements, with its true mass integrated out."""
    m, weights = quadrature(*MASS_RANGE, step=0.1)
    l = source["log_l"]
    density = mass_redshift_density(inputs, m, source["z"]) * luminosity_density(inputs, l, m)
    for name, (fwhm, error) in source.get("widths", {}).items():
        line = inputs["lines"][name]
        sd = np.hypot(line["sigma_bl"], error)
        density *= norm.pdf(np.log10(fwhm), mean_log_width(inputs, line, l, m), sd)
    if "direct_mass" in source:
        measured, error = source["direct_mass"]
        density *= norm.pdf(measured, m, error)
    return np.log(weights @ density)


# Selection


def log_luminosity(inputs, mag, z):
    """The l of a source with this AB magnitude in the survey's band."""
    distance = cosmology(inputs).luminosity_distance(z).to_value(units.cm)
    frequency = (constants.c / (inputs["band_wavelength"] * units.AA)).to_value(units.Hz)
    in_band = -0.4 * (mag + 48.6) + np.log10(4 * np.pi * distance**2 * frequency)
    ratio = inputs["reference_wavelength"] * (1 + z) / inputs["band_wavelength"]
    return in_band + (inputs["alpha_nu"] - 1) * np.log10(ratio)


def chance_of_passing_width_cut(inputs, survey, l, m, z):
    """The chance that at least one line covered at z has its width in range, given l and m.

    These surveys measure widths without error.
    """
    if survey["fwhm_range"] is None:
        return 1.0
    lowest, highest = np.log10(survey["fwhm_range"])
    all_fail = 1.0
    for line in inputs["lines"].values():
        if line["z_window"][0] <= z <= line["z_window"][1]:
            mean, sd = mean_log_width(inputs, line, l, m), line["sigma_bl"]
            all_fail = all_fail * (norm.cdf(lowest, mean, sd) + norm.sf(highest, mean, sd))
    return 1 - all_fail


def completeness(inputs, survey, m, z):
    """C(m, z), for an array of m at one redshift inside the survey's range."""
    faint = log_luminosity(inputs, survey["faint_mag"], z)
    bright = log_luminosity(inputs, survey["bright_mag"], z)
    scatter = 0.4 * survey["limit_scatter_mag"]  # In dex.
    l, weights = quadrature(faint - 8 * scatter, bright + 8 * scatter, step=0.3)
    if scatter > 0:
        within_limits = norm.cdf(bright, l, scatter) - norm.cdf(faint, l, scatter)
    else:
        within_limits = 1.0  # The nodes end at the sharp limits.
    m = m[:, None]
    passes_cut = chance_of_passing_width_cut(inputs, survey, l, m, z)
    return (within_limits * luminosity_density(inputs, l, m) * passes_cut) @ weights


def detection_probability(inputs, survey):
    """P, the chance that a quasar anywhere in the sky is in the survey."""
    z_min, z_max = survey["z_range"]
    # C(m, z) jumps where a line's coverage starts or ends, so the integral is broken there.
    jumps = {z for line in inputs["lines"].values() for z in line["z_window"] if z_min < z < z_max}
    m, m_weights = quadrature(*MASS_RANGE, step=0.5)
    total = 0.0
    for start, end in pairwise(np.log10([z_min, *sorted(jumps), z_max])):
        for y, y_weight in zip(*quadrature(start, end, step=0.2), strict=True):
            z = 10**y
            detected = completeness(inputs, survey, m, z) * mass_redshift_density(inputs, m, z)
            total += y_weight * (m_weights @ detected)
    return total * survey["area_deg2"] / WHOLE_SKY_DEG2


# Derived quantities


def mass_function(inputs, m, z):
    """φ(m, z) per comoving Mpc³ per dex, for an array of m at one redshift."""
    per_steradian = cosmology(inputs).differential_comoving_volume(z)
    dv_dz = 4 * np.pi * per_steradian.to_value(units.Mpc**3 / units.sr)
    return inputs["total_number"] * mass_redshift_density(inputs, m, z) / (z * np.log(10) * dv_dz)


def derived_quantities(inputs, case):
    """φ at the case's masses, the number and mass densities, and the m at which φ peaks."""
    z = case["z"]
    at_masses = mass_function(inputs, np.array([float(mass) for mass in case["phi"]]), z)
    m, weights = quadrature(*MASS_RANGE, step=0.1)
    phi = mass_function(inputs, m, z)
    grid = np.arange(*MASS_RANGE, 0.001)  # The peak is stored to three decimals.
    return {
        "phi": dict(zip(case["phi"], at_masses, strict=True)),
        "n": weights @ phi,
        "rho": weights @ (10**m * phi),
        "peak_log_mass": round(grid[mass_function(inputs, grid, z).argmax()], 3),
    }


# The file


def recomputed(inputs):
    """A copy of the file's content, with every result computed again."""
    values = copy.deepcopy(inputs)
    for case in values["luminosity_limit"]:
        case["log_l"] = log_luminosity(inputs, case["mag"], case["z"])
    for source in values["sources"]:
        source["ln_density"] = ln_source_density(inputs, source)
    for survey in values["surveys"]:
        survey["detection_probability"] = detection_probability(inputs, survey)
        for point in survey["completeness"]:
            m = np.array([point["log_mass"]])
            point["value"] = completeness(inputs, survey, m, point["z"])[0]
    for case in values["derived"]:
        case.update(derived_quantities(inputs, case))
    return values


def results_by_group(values):
    """Every result in the file's content, as a list for each kind of quantity."""
    surveys, derived = values["surveys"], values["derived"]
    return {
        "log_l": [case["log_l"] for case in values["luminosity_limit"]],
        "ln_density": [source["ln_density"] for source in values["sources"]],
        "detection_probability": [survey["detection_probability"] for survey in surveys],
        "completeness": [point["value"] for survey in surveys for point in survey["completeness"]],
        "phi": [phi for case in derived for phi in case["phi"].values()],
        "n": [case["n"] for case in derived],
        "rho": [case["rho"] for case in derived],
        "peak_log_mass": [case["peak_log_mass"] for case in derived],
    }


def print_differences(stored, new):
    """Print each group's largest difference: absolute for logarithms, and otherwise relative."""
    new_results = results_by_group(new)
    print(f"{'group':<22} values  largest difference")
    for group, old in results_by_group(stored).items():
        difference = np.abs(np.subtract(new_results[group], old))
        if group in ("log_l", "ln_density", "peak_log_mass"):
            print(f"{group:<22} {len(old):>6}  {difference.max():.1e} absolute")
        else:
            print(f"{group:<22} {len(old):>6}  {(difference / old).max():.1e} relative")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", type=Path, metavar="FILE", help="write the recomputed JSON here")
    arguments = parser.parse_args()
    stored = json.loads(STORED.read_text())
    new = recomputed(stored)
    print_differences(stored, new)
    if arguments.write:
        arguments.write.write_text(json.dumps(new, indent=1) + "\n")


if __name__ == "__main__":
    main()

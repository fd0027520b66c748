"""Fit SDSS DR7 with --survey sdss-dr7, and compare the result with published functions.

None of the files ships with the project: docs/sdss.md says where they come from.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import bhmf_dash
from bhmf_dash._common import Floats
from bhmf_dash.analysis._functions import bolometric_correction
from bhmf_dash.catalog._published import (
    EDDINGTON,
    LUMINOSITY,
    MASS,
    PublishedFunction,
    read_overlays,
)

REDSHIFTS = (0.4, 0.6, 1.0, 1.4, 2.15, 3.2)
_TEN_QUASARS = np.log10(1 + 10**-0.5)  # The Poisson error of a bin that holds so many, in dex.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, meaning in (
        ("catalog", "the catalogue of Shen et al. (2011), or a random part of it"),
        ("map", "Table 1 of Richards et al. (2006)"),
        ("masses", "Table 1 of Kelly & Shen (2013)"),
        ("ratios", "Table 2 of Kelly & Shen (2013)"),
        ("luminosities", "Table 6 of Richards et al. (2006)"),
    ):
        parser.add_argument(name, type=Path, help=meaning)
    parser.add_argument("--area", type=float, default=6248, help="deg², less for a part")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, help="also write the results and figures there")
    args = parser.parse_args()
    published = [args.masses, args.ratios, args.luminosities]
    overlays = read_overlays(published)

    settings = bhmf_dash.Settings(
        survey="sdss-dr7", area=args.area, selection_map=args.map, seed=args.seed
    )
    start = time.perf_counter()
    result = bhmf_dash.fit(settings, bhmf_dash.load_catalog(args.catalog))
    print(result, f"In all, {time.perf_counter() - start:.0f} s.", sep="\n")

    draws = result._snapshot.draws(2000)
    population, photometry = draws.population, draws.problem.sample.photometry
    correction = bolometric_correction(draws.problem.settings, photometry)
    print("Mass function, at log M:")
    compare_bands(overlays[MASS], [9, 9.5, 10], population.log_phi)
    compare_bands(overlays[MASS], [8.5], population.log_phi)
    print("Eddington ratio function above log M = 8, at log ratio:")
    compare_bands(
        overlays[EDDINGTON],
        [-1, -0.5, 0],
        lambda x, z: population.log_eddington_function(x, z, 8.0, correction),
    )
    theirs = overlays[LUMINOSITY].seen_with(photometry)
    gaps = [
        np.median(population.log_luminosity_function([x], z)) - log_phi
        for z, x, log_phi, hi in zip(theirs.z, theirs.x, theirs.log_phi, theirs.hi, strict=True)
        if hi - log_phi <= _TEN_QUASARS
    ]
    print(
        f"Luminosity function, ours less theirs in {len(gaps)} bins: mean {np.mean(gaps):+.2f}, "
        f"rms {np.sqrt(np.mean(np.square(gaps))):.2f} dex."
    )
    if args.out:
        result.export(args.out, overwrite=True, overlay=published)


def compare_bands(
    published: PublishedFunction, places: list[float], log_phi: Callable[[Floats, float], Floats]
) -> None:
    """Print our median less theirs, with a star where the 68% bands do not overlap."""
    x, overlaps = np.array(places, float), 0
    print("     z", *(f"{at:7g} " for at in x))
    for z in REDSHIFTS:
        points = published.near(z)[1]
        median, lo, hi = (np.interp(x, points["x"], points[name]) for name in ("y", "lo", "hi"))
        ours, our_lo, our_hi = np.percentile(log_phi(x, z), (50, 16, 84), axis=(0, 1))
        agree = (our_lo <= hi) & (our_hi >= lo)
        overlaps += agree.sum()
        cells = zip(ours - median, agree, strict=True)
        print(f"{z:6g}", *(f"{gap:+7.2f}{' ' if near else '*'}" for gap, near in cells))
    print(f"The 68% bands overlap at {overlaps} of {len(x) * len(REDSHIFTS)} points.")


if __name__ == "__main__":
    main()

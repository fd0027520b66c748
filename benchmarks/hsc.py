"""Fit He et al.'s HSC quasars together with SDSS DR7 at z = 4, and compare with their result.

None of the files ships with the project: docs/surveys.md says where they come from.
"""

import argparse
from pathlib import Path

import numpy as np

import bhmf_dash
from bhmf_dash.catalog._published import MASS, read_overlays

Z_RANGE = (3.5, 4.25)
Z = 3.9
LOG_MASSES = np.arange(7.5, 10.1, 0.5)
# The smallest scatter that the settings allow: 0.1 dex in mass, and a zero point that cannot move.
NEARLY_EXACT = {"civ.sigma_bl_centre": 0.05, "civ.sigma_bl_dof": 10_000, "civ.beta_0_width": 0.001}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, meaning in (
        ("dr7", "the catalogue of Shen et al. (2011), or a random part of it"),
        ("dr7_map", "Table 1 of Richards et al. (2006)"),
        ("hsc", "the quasars of He et al. (2024)"),
        ("hsc_map", "their effective area against M1450 and z"),
        ("published", "their mass function"),
    ):
        parser.add_argument(name, type=Path, help=meaning)
    parser.add_argument("--area", type=float, default=6248, help="deg² of DR7, less for a part")
    parser.add_argument("--out", type=Path, help="also write the results and figures there")
    args = parser.parse_args()
    theirs = read_overlays([args.published])[MASS]
    hsc = bhmf_dash.Settings(
        path=args.hsc,
        band="M1450",
        selection_map=args.hsc_map,
        map_nodes="centres",
        z_range=Z_RANGE,
    )
    hsc["catalog.label"] = "HSC"
    print("log M   ", *(f"{x:14g}" for x in LOG_MASSES))
    print("He et al.", *(f"{np.interp(x, theirs.x, theirs.log_phi):14.2f}" for x in LOG_MASSES))
    for name, changes in (("scatter", {}), ("exact", NEARLY_EXACT)):
        dr7 = bhmf_dash.Settings(
            survey="sdss-dr7", path=args.dr7, selection_map=args.dr7_map, area=args.area, k=3
        )
        for key, value in {"z_range": Z_RANGE, "at_z": [Z], "lines": ["civ"], **changes}.items():
            dr7[key] = value
        dr7["catalog.label"] = "SDSS DR7"
        result = bhmf_dash.fit(dr7, add_surveys=[hsc])
        table = result.table("bhmf")
        rows = table[np.isin(table["log_mass"], LOG_MASSES)]
        cells = (
            f"{row['log_phi']:7.2f} ±{(row['log_phi_hi68'] - row['log_phi_lo68']) / 2:4.2f}"
            + ("*" if row["extrapolated"] else " ")
            for row in rows
        )
        print(f"{name:9}", *cells)
        print(result, *result.summary["notes"], sep="\n  ")
        print("  σ_BL:", np.round(result.summary["parameters"]["sigma_bl_civ"], 3))
        if args.out:
            result.export(args.out / name, overwrite=True, overlay=args.published)
    print("A star marks an extrapolation.")


if __name__ == "__main__":
    main()

"""A published mass, luminosity or Eddington ratio function, to draw over a fit."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.catalog._column_names import LOG, parse_name
from bhmf_dash.catalog._published_values import read_axis, read_density
from bhmf_dash.catalog._recognition import candidates
from bhmf_dash.survey._photometry import DEX_PER_MAG, Photometry
from bhmf_dash.tables._open import File, open_table
from bhmf_dash.tables._table import RawTable

MASS, LUMINOSITY, EDDINGTON = "mass function", "luminosity function", "Eddington ratio function"

# These match the stems of columns' names, such as logphi, logphi50, phi16 and upperlogphi.
_PHI = LOG + r"(?:phi|bhmf)"
_LOW, _HIGH = r"(?:lo|low|lower|min|16)(?:68)?", r"(?:up|hi|high|upper|max|84)(?:68)?"
_COLUMNS = {
    "z": r"z|zbar|zmean|meanz|zmid|zcen|redshift",
    "log_phi": rf"{_PHI}(?:median|med|50)?",
    "lo": rf"{_LOW}{_PHI}|{_PHI}{_LOW}",
    "hi": rf"{_HIGH}{_PHI}|{_PHI}{_HIGH}",
}
# What φ is a function of. The first that a table has is taken. They match stems such as logmbh,
# loglledd, logl2500 and miz2.
_AXES = {
    "mass": LOG + r"(?:m|mbh|mass|bhmass|bh)",
    "ratio": LOG + r"(?:ratio|edd|eddratio|eddingtonratio|lledd|lambdaedd|lambda|gamma)",
    "light": LOG + r"(?:lambda)?l(\d{3,5})?",
    "magnitude": r"imag|mi|miz2",
}
_PLAUSIBLE = {MASS: (4, 12), LUMINOSITY: (38, 50), EDDINGTON: (-5, 3)}  # For the median of x.
_LOG_L2500_AT_ZERO_MAGNITUDE = 35.24  # For M_i(z = 2), from Richards et al. (2006).
_REACH = 0.1  # dex in redshift, as for the binned estimate


@dataclass(frozen=True, eq=False)
class PublishedFunction:
    """The points of a published function φ(x, z), per Mpc³ per dex. Each array is (points,).

    No cosmology, mass limit or bolometric correction is converted.
    """

    name: str
    kind: str  # MASS, LUMINOSITY or EDDINGTON
    z: Floats  # All NaN if the table states no redshift.
    x: Floats  # The log of the mass, of λL_λ or of the ratio.
    log_phi: Floats
    lo: Floats  # The ends of the error bar, as log φ.
    hi: Floats
    wavelength: float | None = None  # Of a luminosity, in Å, if the table says.
    notes: tuple[str, ...] = ()  # What was assumed or left out in reading it.

    @property
    def has_redshift(self) -> bool:
        """Whether the table said at which redshifts it holds."""
        return not np.isnan(self.z).all()

    def near(self, z: float) -> tuple[float, dict[str, Floats]]:
        """The tabulated redshift nearest to `z`, and its points as arrays named x, y, lo and hi.

        The arrays are empty if that redshift is too far from `z` to compare. A function with no
        redshift gives `z` itself and all of its points.
        """
        points = {"x": self.x, "y": self.log_phi, "lo": self.lo, "hi": self.hi}
        if not self.has_redshift:
            return z, points
        nearest = self.z[np.abs(np.log10((self.z + 0.05) / (z + 0.05))).argmin()]
        close = abs(np.log10((nearest + 0.05) / (z + 0.05))) <= _REACH
        rows = (self.z == nearest) & close
        return float(nearest), {name: values[rows] for name, values in points.items()}

    def seen_with(self, photometry: Photometry) -> "PublishedFunction":
        """This function, with any luminosities moved to a fit's reference wavelength."""
        if self.wavelength is None:
            return self
        x = self.x - photometry.offset(self.wavelength)
        return replace(self, x=x, wavelength=photometry.reference_wavelength)


Overlays = Mapping[str, PublishedFunction]  # By kind.


def read_overlays(paths: Iterable[str | PathLike[str]]) -> Overlays:
    """Read published functions, and key them by kind. Of several of one kind, the last counts."""
    functions = [read_published(File.local(Path(path))) for path in paths]
    return {function.kind: function for function in functions}


def read_published(file: File) -> PublishedFunction:
    """Read a published function, whose kind and units are told from its names and values."""
    with file.blamed():
        table = open_table(file)
        names = [parse_name(column) for column in table.columns]
        stems = ["" if name.is_error else name.stem for name in names]
        if not any(re.fullmatch(_COLUMNS["log_phi"], stem) for stem in stems):
            stems = [re.sub(r"(?<=phi)tot(?:al)?", "", stem) for stem in stems]  # As in Phi_tot.
        found, axis = _find_columns(stems)
        notes: list[str] = []
        values = read_density(table, found, notes)
        values["x"] = read_axis(table, found["x"], axis)
        kept = np.isfinite(values["x"] + values["log_phi"])
        if "z" in found:
            values["z"] = table.numbers(found["z"])
            kept &= np.isfinite(values["z"]) & (values["z"] >= 0)
        else:
            _check_one_redshift(table, stems, values["x"][kept])
            values["z"] = np.full(len(kept), np.nan)
            notes.append(
                "It has no column z, so it is drawn at every redshift. Compare it only at the "
                "redshift for which it was published, or add that as a column z."
            )
        notes += table.remarks
        if not kept.all():
            first = table.place(int(kept.argmin()))
            notes.append(f"Rows that lack a value are left out: {np.sum(~kept)}, first at {first}.")
        if "fill" in stems:
            partial = table.numbers(stems.index("fill")) == 0
            if partial.any():
                kept &= ~partial
                notes.append(
                    f"Its {partial.sum()} bins with Fill = 0 are incomplete, and left out."
                )
        if not kept.any():
            raise InputError("no row has all of its values. Check that the file is whole.")
        values = {name: column[kept] for name, column in values.items()}
        kind, wavelength = _convert_axis(values, axis, stems[found["x"]], notes)
        lowest, highest = _PLAUSIBLE[kind]
        if not (
            lowest < np.median(values["x"]) < highest and -20 < np.median(values["log_phi"]) < 0
        ):
            raise InputError(
                "its values are implausible. Give M☉, erg/s or Eddington ratios, and φ per Mpc³ "
                "per dex; or their logs."
            )
    name = Path(file.name).stem[:40]
    if "z" not in found:
        name += " (redshift not stated)"
    return PublishedFunction(name, kind, **values, wavelength=wavelength, notes=tuple(notes))


def _check_one_redshift(table: RawTable, stems: list[str], x: Floats) -> None:
    """Raise InputError if a table with no column z shows signs of holding several functions."""
    advice = "Give each row's redshift in a column named z."
    if options := candidates(table.columns).get("z"):
        name = table.columns[options[0].column].name
        raise InputError(f"it has no column z, and {name} is not clearly one. {advice}")
    steps = np.diff(x)
    in_order = np.all(steps > 0) or np.all(steps < 0)
    densities = [stem for stem in stems if re.fullmatch(_COLUMNS["log_phi"], stem)]
    if not in_order or len(densities) > 1:
        raise InputError(
            "it has no column z, and may hold several functions: it repeats a column of φ, or its "
            f"rows do not rise or fall steadily. {advice}"
        )


def _find_columns(stems: list[str]) -> tuple[dict[str, int], str]:
    """The index of the column for each of _COLUMNS and for "x"; and which of _AXES "x" is."""

    found = _first_matches(_COLUMNS, stems)
    axes = _first_matches(_AXES, stems)
    for name, present in (("log_mass", axes), ("log_phi", "log_phi" in found)):
        if not present:
            raise InputError(
                f"it has no column {name}. A published function needs log_phi, and one of "
                "log_mass, log_l and log_ratio. It may have z, log_phi_lo and log_phi_hi."
            )
    axis = next(iter(axes))
    return found | {"x": axes[axis]}, axis


def _first_matches(patterns: dict[str, str], stems: list[str]) -> dict[str, int]:
    """For each of the named patterns that matches a stem, the index of the first that it does."""
    found = {}
    for name, pattern in patterns.items():
        if matches := [i for i, stem in enumerate(stems) if re.fullmatch(pattern, stem)]:
            found[name] = matches[0]
    return found


def _convert_axis(
    values: dict[str, Floats], axis: str, stem: str, notes: list[str]
) -> tuple[str, float | None]:
    """Make values["x"] a logarithm and φ per dex, in place, and add any assumption to `notes`.

    `axis` is a key of _AXES, and `stem` is that of the name of x's column. Returns the kind of
    function, and a luminosity's wavelength in Å if it is known.
    """
    x = values["x"]
    if axis == "magnitude":
        values["x"] = _LOG_L2500_AT_ZERO_MAGNITUDE - DEX_PER_MAG * x
        values |= {name: values[name] - np.log10(DEX_PER_MAG) for name in ("log_phi", "lo", "hi")}
        notes.append("Its magnitudes are taken as Mᵢ(z = 2), and its φ as per magnitude.")
        return LUMINOSITY, 2500.0
    says_log = stem.startswith(("log", "lg"))
    if np.median(x) > 100 or (axis == "ratio" and not says_log and x.min() > 0):
        values["x"] = x = np.log10(np.maximum(x, 1e-30))
    if axis == "mass":
        return MASS, None
    if axis == "ratio" or np.median(x) < _PLAUSIBLE[EDDINGTON][1]:  # L in units of the limit.
        return EDDINGTON, None
    if digits := re.search(r"l(\d{3,5})$", stem):
        return LUMINOSITY, float(digits[1])
    notes.append("Its luminosities are taken as λL at the fit's wavelength, not as bolometric.")
    return LUMINOSITY, None

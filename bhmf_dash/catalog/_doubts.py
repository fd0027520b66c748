"""Signs that a catalogue which can be read is still not what it should be."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from bhmf_dash._common import Floats, Mask
from bhmf_dash.catalog._advice import ask_for_unit, declare
from bhmf_dash.catalog._choices import LINE_LUMINOSITY, SINGLE_EPOCH_MASS
from bhmf_dash.catalog._column_names import parse_name
from bhmf_dash.catalog._finding import FoundQuantity
from bhmf_dash.catalog._line_names import TOTAL, line_luminosity
from bhmf_dash.survey._cosmology import Cosmology
from bhmf_dash.survey._photometry import DEX_PER_MAG, Photometry, parse_band
from bhmf_dash.tables._table import Column, RawTable

# Limits on rows that archives often put on a query.
_USUAL_CAPS = (50, 100, 200, 500, 1000, 2000, 9999, 10_000, 50_000, 100_000, 500_000)
# The i magnitudes between which the median quasar of a survey with spectra usually lies.
_BRIGHTEST_MAG, _FAINTEST_MAG = 10.0, 24.0
# JWST finds broad lines far beyond that, down to about this log λL_λ in erg/s.
_FAINTEST_JWST_LOG_L = 42.8


def doubts(
    table: RawTable, found: Mapping[str, FoundQuantity], names: tuple[str, ...], kept: Mask
) -> Iterator[str]:
    """Yield a warning for each sign of trouble.

    `found` holds the table's quantities by plain name, `names` are its sources' names if it
    has any, and `kept` marks the rows that pass the filter.
    """
    values = {quantity: each.values for quantity, each in found.items()}
    yield from _truncation(table)
    if table.encoding_guessed and not "".join(names).isascii():
        yield "It is not UTF-8, so its names were read as Windows-1252. The numbers are unaffected."
    yield from _duplicates(table, values, names, kept)
    for quantity, column in values.items():
        if re.fullmatch(r"log_l\d+", quantity) and "z" in values:
            yield from _brightness(quantity, found[quantity], values["z"], kept)
        if LINE_LUMINOSITY.fullmatch(quantity) and np.isfinite(column[kept]).any():
            yield from _line_doubts(quantity, found[quantity], kept)
        is_mass = quantity == "log_mass_rm" or SINGLE_EPOCH_MASS.fullmatch(quantity)
        if is_mass and np.isfinite(column[kept]).any():
            method = "reverberation" if quantity == "log_mass_rm" else "single-epoch"
            median = np.nanmedian(column[kept])
            if not 5 < median < 10.5:
                yield (
                    f"The median {method} mass is 10^{median:.1f} solar masses, which is "
                    f"implausible. {ask_for_unit(quantity)}"
                )
        if re.fullmatch(r"fwhm_[a-z]+", quantity) and np.isfinite(column[kept]).any():
            median = np.nanmedian(column[kept])
            if not 800 < median < 15_000:
                yield (
                    f"The median of {quantity} is {median:,.0f} km/s, which is implausible for a "
                    "broad line. Check that it is the FWHM of the broad component."
                )


def _line_doubts(quantity: str, found: FoundQuantity, kept: Mask) -> Iterator[str]:
    """Warn if a line's luminosities are implausible, or are not of the broad component alone."""
    median = np.nanmedian(found.values[kept])
    if not 38.5 < median < 46.5:
        yield (
            f"The median of {quantity} is 10^{median:.1f} erg/s, which is implausible for a broad "
            f"line. {ask_for_unit(quantity)}"
        )
    for source in found.sources:
        luminosity = line_luminosity(parse_name(Column(source)))
        if luminosity and luminosity[1] == TOTAL:
            yield (
                f"{source} was read as the broad line's luminosity, though its name says that it "
                "includes the narrow component."
            )


def _truncation(table: RawTable) -> Iterator[str]:
    """Warn if the number of rows suggests that a download was cut short."""
    rows = len(table)
    harm = "If rows are missing, the mass function will be too low."
    if table.promised_rows not in (None, rows):
        yield (
            f"Its ReadMe gives {table.promised_rows:,} rows, but it has {rows:,}: truncated? {harm}"
        )
    elif table.cut_at in (0, rows):
        yield (
            f"The download was truncated at its limit of {rows:,} rows. Fetch it with no "
            f"limit. {harm}"
        )
    elif rows in _USUAL_CAPS and table.promised_rows is None:
        yield f"It has exactly {rows:,} rows, as a truncated download would. {harm}"


def _duplicates(
    table: RawTable, values: Mapping[str, Floats], names: tuple[str, ...], kept: Mask
) -> Iterator[str]:
    """Warn of kept rows that repeat a name, or that repeat all of at least three values."""
    if len(values) < 3:
        return
    numbers = np.nan_to_num(np.column_stack(list(values.values())), nan=-1)
    rows = np.flatnonzero(kept & ((numbers != -1).sum(axis=1) >= 3))
    _, firsts = np.unique(numbers[rows], axis=0, return_index=True)
    repeated = set(np.delete(rows, firsts).tolist())
    if names:
        seen = set()
        for row in np.flatnonzero(kept).tolist():
            if names[row] and names[row] in seen:
                repeated.add(row)
            seen.add(names[row])
    if repeated:
        yield (
            f"Duplicates: {len(repeated):,} of its rows repeat the name or the values of an "
            f"earlier one, first at {table.place(min(repeated))}. Each counts as another quasar."
        )


def _brightness(quantity: str, found: FoundQuantity, z: Floats, kept: Mask) -> Iterator[str]:
    """Warn if the luminosities make the median source too bright or faint to have a spectrum."""
    wavelength = float(quantity.removeprefix("log_l"))
    rows = np.flatnonzero(np.isfinite(found.values + z) & kept)
    if not len(rows):
        return
    rows = rows[:: 1 + len(rows) // 2000]  # A median needs no more sources than this.
    photometry = Photometry(parse_band("i"), wavelength, 0.5, Cosmology(71.0, 0.27))
    mag = float(np.median(photometry.magnitude(found.values[rows], z[rows])))
    log_l = float(np.median(found.values[rows]))
    median_z = float(np.median(z[rows]))
    # Nearby, even L_λ makes a bright quasar seem observable, but at a luminosity that few have.
    faintest = _FAINTEST_MAG if log_l > 41.5 else _FAINTEST_MAG - 2
    if _BRIGHTEST_MAG < mag < faintest:
        return
    is_like_jwst = wavelength > 4000 and median_z > 3  # Only it sees their optical continuum.
    luminous_enough = log_l > _FAINTEST_JWST_LOG_L
    if mag >= faintest and is_like_jwst and luminous_enough:
        return
    within_reach = wavelength > 4000 or median_z > 4 or mag < _FAINTEST_MAG + 1.5
    if mag >= faintest and ((is_like_jwst and log_l > 41.5) or (luminous_enough and within_reach)):
        yield (
            f"The luminosities {quantity} are very faint: the median source would have i = "
            f"{mag:.0f}. That may be real if the spectra are very deep, as JWST's are. Otherwise, "
            "check in the source of the file that they are λL_λ, and not L_λ per Å."
        )
        return
    yield (
        f"The luminosities {quantity} are implausible: the median source would have i = "
        f"{mag:.0f}. {_likely_cause(quantity, found, log_l, mag)}"
    )


def _likely_cause(quantity: str, found: FoundQuantity, log_l: float, mag: float) -> str:
    """Advice on luminosities with this median log λL_λ and i magnitude, which are implausible.

    It names a unit only if just one of the usual mistakes would explain them.
    """

    def explains(offset: float) -> bool:
        return 12 < mag - offset / DEX_PER_MAG < _FAINTEST_MAG and log_l + offset < 47.8

    offset = np.log10(float(quantity.removeprefix("log_l")))
    scale = found.scale
    if scale is None or len(found.sources) > 1 or re.search("Angstrom|Hz|m", scale.label):
        return ask_for_unit(quantity)
    if explains(offset) and not explains(7):
        unit = "erg/s/Angstrom"
        if scale.factor != 1:  # The suggestion must keep the unit that the file states.
            wrapper = "log" if scale.logarithmic else "linear"
            unit = f"{wrapper}({scale.factor:g} {unit})"
        return (
            f"They are probably L_λ, per Å, which is {offset:.2f} dex below λL_λ. "
            f"{declare(quantity, unit)}"
        )
    if explains(7) and not explains(offset) and scale.factor == 1:
        unit = "log(W)" if scale.logarithmic else "W"
        return f"They are probably in watts. {declare(quantity, unit)}"
    return ask_for_unit(quantity)

"""Signs that a catalogue which can be read is still not what it should be."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from bhmf_dash._common import Floats, Mask
from bhmf_dash.survey._cosmology import Cosmology
from bhmf_dash.survey._photometry import DEX_PER_MAG, Photometry, parse_band
from bhmf_dash.tables._table import RawTable

# Limits on rows that archives often put on a query.
_USUAL_CAPS = (50, 100, 200, 500, 1000, 2000, 9999, 10_000, 50_000, 100_000, 500_000)
# The i magnitudes between which a quasar's spectrum is ever measured.
_BRIGHTEST_MAG, _FAINTEST_MAG = 10.0, 25.5


def doubts(
    table: RawTable, values: Mapping[str, Floats], names: tuple[str, ...], kept: Mask
) -> Iterator[str]:
    """Yield a warning for each sign of trouble.

    `values` are the table's columns in plain names and units, `names` are its sources' names if it
    has any, and `kept` marks the rows that pass the filter.
    """
    yield from _truncation(table)
    if table.encoding_guessed and not "".join(names).isascii():
        yield "It is not UTF-8, so its names were read as Windows-1252. The numbers are unaffected."
    yield from _duplicates(table, values, names, kept)
    for quantity, column in values.items():
        if re.fullmatch(r"log_l\d+", quantity) and "z" in values:
            yield from _brightness(quantity, column[kept], values["z"][kept])
        if re.fullmatch(r"fwhm_[a-z]+", quantity) and np.isfinite(column[kept]).any():
            median = np.nanmedian(column[kept])
            if not 800 < median < 15_000:
                yield (
                    f"The median of {quantity} is {median:,.0f} km/s, which is implausible for a "
                    "broad line. Check that it is the FWHM of the broad component."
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


def _brightness(quantity: str, log_l: Floats, z: Floats) -> Iterator[str]:
    """Warn if the luminosities make the median source impossibly bright or faint."""
    wavelength = float(quantity.removeprefix("log_l"))
    both = np.isfinite(log_l + z)
    if not both.any():
        return
    photometry = Photometry(parse_band("i"), wavelength, 0.5, Cosmology(71.0, 0.27))
    stride = 1 + both.sum() // 2000  # A median needs no more sources than this.
    mag = float(np.median(photometry.magnitude(log_l[both][::stride], z[both][::stride])))
    if _BRIGHTEST_MAG < mag < _FAINTEST_MAG:
        return
    cause = "Check their unit."
    offset = np.log10(wavelength)
    if _BRIGHTEST_MAG < mag - offset / DEX_PER_MAG < _FAINTEST_MAG:
        cause = (
            f"They are probably L_λ, per Å, which is {offset:.2f} dex below λL_λ. If so, declare "
            f'it: --unit "{quantity}=erg/s/Angstrom".'
        )
    yield (
        f"The luminosities {quantity} are implausible: the median source would have i = "
        f"{mag:.0f}. {cause}"
    )

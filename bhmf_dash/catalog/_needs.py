"""What a fit needs of a catalogue: which columns it can spare, and what to say of a lack."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from bhmf_dash._common import Mask
from bhmf_dash.catalog._choices import LINE_LUMINOSITY, SINGLE_EPOCH_MASS, ReadingChoices
from bhmf_dash.catalog._column_names import ColumnName, column_flag, parse_name
from bhmf_dash.catalog._finding import FoundQuantity
from bhmf_dash.catalog._line_names import is_line_flux, line_luminosity
from bhmf_dash.catalog._recognition import NEEDS, WIDTH_NEED, Candidate, Need, is_line_luminosity
from bhmf_dash.catalog._values import filled_rows
from bhmf_dash.tables._table import RawTable

# The wavelengths at which continua are usually quoted.
_USUAL_CONTINUA = ("log_l5100", "log_l3000", "log_l1350", "log_l1450", "log_l2500", "log_l2100")
_LARGEST_COLOUR = 1.3  # dex. A quasar's λL_λ differs by less between any two such wavelengths.


def rows_relying_on(
    table: RawTable,
    quantity: str,
    options: Sequence[Candidate],
    found: Mapping[str, FoundQuantity],
    kept: Mask,
) -> int | None:
    """How many kept rows have something in `options`, and nothing `found` that meets its need.

    It is None if nothing at all was found that could stand in for the quantity.
    """
    need = next(need for need in NEEDS if quantity.startswith(need.starts))
    stand_ins = [name for name in found if name.startswith(need.starts) and "_err" not in name]
    stand_ins = [name for name in stand_ins if not _is_used_on_request(name)]
    if not stand_ins:
        return None
    if _is_used_on_request(quantity):
        return 0
    relying = np.zeros(len(kept), bool)
    for option in options:
        relying |= filled_rows(table, option.column)
    for name in stand_ins:
        relying &= np.isnan(found[name].values)
    return int(np.sum(relying & kept))


def _is_used_on_request(quantity: str) -> bool:
    """Whether a fit passes over this quantity, unless it is asked for or there is no other."""
    return quantity == "fwhm_halpha" or LINE_LUMINOSITY.fullmatch(quantity) is not None


def masses_to_read(
    offered: Sequence[str], attempted: Sequence[str], choices: ReadingChoices
) -> list[str]:
    """Which single-epoch masses to read, of those `offered` by the columns' names or the user.

    `attempted` holds the other quantities that have values, whether or not those could be read.
    All are plain names. A mass that the user has not named is read only for want of any width or
    reverberation mass.
    """
    named = [name for name, columns in choices.columns.items() if columns] + list(choices.units)
    chosen = [mass for mass in offered if mass in named or f"{mass}_err" in named]
    if any(name.startswith(("fwhm", "log_mass_rm")) for name in attempted):
        return chosen
    if "log_mass" in chosen:
        return chosen
    if chosen:  # The user wants masses by line, which one column for all lines would rival.
        return [mass for mass in offered if mass != "log_mass"]
    return list(offered)


def unread_masses(
    table: RawTable,
    candidates: Mapping[str, Sequence[Candidate]],
    found: Mapping[str, FoundQuantity],
    choices: ReadingChoices,
) -> list[str]:
    """A remark on single-epoch masses that were passed over for reverberation masses alone."""
    if "log_mass_rm" not in found:
        return []
    if any(name.startswith("fwhm") or SINGLE_EPOCH_MASS.fullmatch(name) for name in found):
        return []
    for quantity, options in candidates.items():
        if SINGLE_EPOCH_MASS.fullmatch(quantity) and quantity not in choices.columns:
            name = table.columns[options[0].column].name
            if name not in found["log_mass_rm"].sources:
                return [
                    f"Only the reverberation masses were read. If {name} holds single-epoch masses "
                    f"that should be fitted too, say so, as in {column_flag(quantity, name)}."
                ]
    return []


def no_widths_remark(table: RawTable) -> str:
    """The remark for a table that is allowed to have neither widths nor masses, and has neither."""
    remark = "It has no line widths or masses, so it only constrains the luminosity function."
    likely = []
    for column in table.columns:
        name = parse_name(column)
        if re.fullmatch(WIDTH_NEED.resembles, name.stem) and not name.is_error:
            likely.append(column.name)
    if likely:
        flag = column_flag(WIDTH_NEED.example, "NAME")
        remark += f" If they are in {_some(likely)}, say so, as in {flag}."
    return remark


def stray_luminosities(
    found: Mapping[str, FoundQuantity], choices: ReadingChoices
) -> dict[str, str]:
    """The luminosities at unusual wavelengths that are too far from the continuum to be part of it.

    Each plain name maps to a remark. What the user has chosen is never among them.
    """
    reference = next((name for name in _USUAL_CONTINUA if name in found), None)
    strays: dict[str, str] = {}
    if reference is None:
        return strays
    for quantity, each in found.items():
        chosen = quantity in choices.columns or quantity in choices.units
        if chosen or quantity in _USUAL_CONTINUA or not re.fullmatch(r"log_l\d+", quantity):
            continue
        offsets = each.values - found[reference].values
        offsets = offsets[np.isfinite(offsets)]
        if len(offsets) >= 3 and abs(np.median(offsets)) > _LARGEST_COLOUR:
            strays[quantity] = (
                f"{each.sources[0]} was left out: it is {abs(np.median(offsets)):.1f} dex from "
                f"{found[reference].sources[0]}, so it is not the same continuum in the same unit."
            )
    return strays


def lacking_message(
    table: RawTable,
    lacking: Sequence[Need],
    candidates: Mapping[str, Sequence[Candidate]],
    choices: ReadingChoices,
) -> str:
    """The message for a table that lacks these needs, with the columns that come closest."""
    sentences = [f"it has {', and '.join(need.complaint for need in lacking)}."]
    parsed = {column.name: parse_name(column) for column in table.columns if column.name}
    for need in lacking:
        named = [
            table.columns[option.column].name
            for quantity, options in candidates.items()
            if quantity.startswith(need.starts) and quantity not in choices.columns
            for option in options
        ]
        if named:
            sentences.append(f"There is no usable value in {_some(named)}.")
        likely = [
            text
            for text, name in parsed.items()
            if re.fullmatch(need.resembles, name.stem) and not name.is_error and text not in named
        ]
        if likely:
            sentences.append(f"The likeliest, though the name says too little: {_some(likely)}.")
        if need.starts == ("log_l",):
            unread = {x: name for x, name in parsed.items() if not name.is_error and x not in named}
            sentences += _line_advice(unread)
        elif need == WIDTH_NEED and likely:
            flag = column_flag("log_mass", "NAME")
            sentences.append(f"Single-epoch masses can stand in for widths, as in {flag}.")
    sentences.append(f"Its columns are {_some(list(parsed))}.")
    flag = column_flag(lacking[0].example, "NAME")
    sentences.append(f"Add what is lacking, or say which column it is, as in {flag}.")
    return " ".join(sentences)


def _line_advice(columns: Mapping[str, ColumnName]) -> list[str]:
    """Sentences on the lines' luminosities and fluxes among these columns, which are by name."""
    sentences = []
    if lines := [text for text, name in columns.items() if is_line_luminosity(name)]:
        sentences.append(f"An emission line's luminosity is no continuum: {_some(lines)}.")
    broad = []
    for text, name in columns.items():
        if luminosity := line_luminosity(name):
            line, component = luminosity
            broad.append((component, column_flag(f"log_l_{line}", text)))
    if broad:
        sentences.append(
            f"To use a broad line's luminosity in place of the continuum, say {min(broad)[1]}."
        )
    if fluxes := [text for text, name in columns.items() if is_line_flux(name)]:
        sentences.append(
            f"It has line fluxes ({_some(fluxes)}), but a flux is not a luminosity. Add a column "
            "such as log_l_halpha, with log10 of 4π d_L² times the broad line's flux, in erg/s, "
            "where d_L is the luminosity distance in the cosmology of the fit."
        )
    return sentences


def _some(names: Sequence[str]) -> str:
    """The first twenty names, as a list in a sentence."""
    return ", ".join([*names[:20], "…"] if len(names) > 20 else names)

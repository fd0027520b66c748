"""What a fit needs of a catalogue: which columns it can spare, and what to say of a lack."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from bhmf_dash._common import Mask
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._column_names import column_flag, parse_name
from bhmf_dash.catalog._finding import FoundQuantity
from bhmf_dash.catalog._recognition import NEEDS, Candidate, Need, is_line_luminosity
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
    stand_ins = [name for name in stand_ins if name != "fwhm_halpha"]  # It is used only on request.
    if not stand_ins:
        return None
    if quantity == "fwhm_halpha":
        return 0
    relying = np.zeros(len(kept), bool)
    for option in options:
        relying |= filled_rows(table, option.column)
    for name in stand_ins:
        relying &= np.isnan(found[name].values)
    return int(np.sum(relying & kept))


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
        lines = [
            text for text, name in parsed.items() if is_line_luminosity(name) and not name.is_error
        ]
        if lines and need.starts == ("log_l",):
            sentences.append(f"An emission line's luminosity is no continuum: {_some(lines)}.")
    sentences.append(f"Its columns are {_some(list(parsed))}.")
    flag = column_flag(lacking[0].example, "NAME")
    sentences.append(f"Add what is lacking, or say which column it is, as in {flag}.")
    return " ".join(sentences)


def _some(names: Sequence[str]) -> str:
    """The first twenty names, as a list in a sentence."""
    return ", ".join([*names[:20], "…"] if len(names) > 20 else names)

"""A lesson's text, with gaps such as {sources} or {Small survey: band_error(9.5)}."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.teaching._facts import FACTS, Evidence, formatted, value

_BRACES = re.compile(r"\{([^{}]*)\}|[{}]")  # A pair with its contents, or a brace with no partner.
# The contents: "pin: fact(argument)", of which only the fact is needed.
_GAP = re.compile(r"\s*(?:([^:]+?)\s*:\s*)?(\w+)\s*(?:\(\s*(\d{1,2}(?:\.\d+)?)\s*\))?\s*")


class Gap(NamedTuple):
    """A place in the text for one of FACTS."""

    pin: str | None  # The step whose fit it quotes; None for this step's own.
    fact: str
    argument: float | None


def gaps(text: str) -> list[Gap]:
    """The gaps in a text, in order. A malformed one raises InputError."""
    return [_gap(found) for found in _BRACES.finditer(text)]


def explain(text: str, own: Evidence, pinned: Mapping[str, Evidence]) -> str:
    """The text with its gaps filled, from the step's `own` evidence or that of a `pinned` step."""

    def words(found: re.Match[str]) -> str:
        pin, fact, argument = _gap(found)
        return formatted(fact, value(pinned[pin] if pin else own, fact, argument))

    return _BRACES.sub(words, text)


def _gap(found: re.Match[str]) -> Gap:
    """The gap in one match of _BRACES."""
    written, contents = found[0], found[1]
    if contents is None:
        raise InputError("a brace has no partner. Write a number's name as in {sources}.")
    parts = _GAP.fullmatch(contents)
    if parts is None or parts[2] not in FACTS:
        raise InputError(f"{written} is not a known number. Use one of {', '.join(FACTS)}.")
    pin, fact, argument = parts.groups()
    wanted = FACTS[fact].argument
    if bool(wanted) != bool(argument):
        form = f"{fact}({wanted})" if wanted else fact
        raise InputError(f"{written} must be written as {{{form}}}.")
    return Gap(pin, fact, float(argument) if wanted else None)

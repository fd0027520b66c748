"""A lesson's text, with gaps such as {sources} or {Small survey: band_error(9.5)}."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.teaching._facts import FACTS, Evidence, formatted, value

_BRACES = re.compile(r"\{([^{}]*)\}|[{}]")
_GAP = re.compile(r"\s*(?:([^:]+?)\s*:\s*)?(\w+)\s*(?:\(\s*(\d{1,2}(?:\.\d+)?)\s*\))?\s*")


class Gap(NamedTuple):
    pin: str | None  # None for the step's own run.
    fact: str
    argument: float | None


def gaps(text: str) -> list[Gap]:
    return [_gap(found) for found in _BRACES.finditer(text)]


def explain(text: str, own: Evidence, pinned: Mapping[str, Evidence]) -> str:
    def words(found: re.Match[str]) -> str:
        pin, fact, argument = _gap(found)
        return formatted(fact, value(pinned[pin] if pin else own, fact, argument))

    return _BRACES.sub(words, text)


def _gap(found: re.Match[str]) -> Gap:
    if found[1] is None:
        raise InputError("a brace has no partner. Write a number's name as in {sources}.")
    parts = _GAP.fullmatch(found[1])
    if parts is None or parts[2] not in FACTS:
        raise InputError(f"{found[0]} is not a known number. Use one of {', '.join(FACTS)}.")
    wanted = FACTS[parts[2]].argument
    if bool(wanted) != bool(parts[3]):
        form = f"{parts[2]}({wanted})" if wanted else parts[2]
        raise InputError(f"{found[0]} must be written as {{{form}}}.")
    return Gap(parts[1], parts[2], float(parts[3]) if wanted else None)

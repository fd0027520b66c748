"""A setting's value as a few plain characters, for links and --set."""

from typing import Any

import param

from bhmf_dash.settings._catalog import Texts
from bhmf_dash.settings._survey import Steps


def to_plain(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        pairs = any(isinstance(item, tuple) for item in value)
        return ",".join(to_plain(item).replace(",", ":" if pairs else ",") for item in value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def from_plain(declaration: Any, text: str) -> Any:
    """What cannot be read stays text, for `assign` to refuse by name."""
    if text == "none" and declaration.allow_None:
        return None
    items = text.split(",") if text else []
    if isinstance(declaration, param.ListSelector):
        return items
    if isinstance(declaration, param.Selector | param.String | Texts):
        return text
    if isinstance(declaration, param.Boolean):
        return {"true": True, "false": False}.get(text, text)
    try:
        if isinstance(declaration, Steps):
            return [[_number(part) for part in item.split(":")] for item in items]
        if isinstance(declaration, param.Range | param.List):
            return [_number(item) for item in items]
        return _number(text)
    except ValueError:
        return text


def _number(text: str) -> float:
    return int(text) if text.lstrip("-").isdigit() else float(text)

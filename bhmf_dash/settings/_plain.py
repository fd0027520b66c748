"""A setting's value as a few plain characters, for links and --set."""

from typing import Any

import param

from bhmf_dash.settings._catalog import Texts
from bhmf_dash.settings._survey import Steps


def to_plain(value: Any) -> str:
    """A value as text, such as none, true, 19.1, hbeta,civ, or 2:0.5,3:1 for a list of pairs."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        items = [to_plain(item) for item in value]
        if any(isinstance(item, tuple) for item in value):
            items = [item.replace(",", ":") for item in items]
        return ",".join(items)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def from_plain(declaration: Any, text: str) -> Any:
    """The value that `text` stands for, in a setting with this declaration.

    What cannot be read stays text, so that `assign` refuses it with its usual message.
    """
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

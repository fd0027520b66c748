"""The one gate through which values from flags, files and widgets enter the settings."""

import math
from typing import Any

import param

from bhmf_dash._common import InputError
from bhmf_dash.settings._schema import MOST_REDSHIFTS, Z_BOUNDS, Settings, Steps


def assign(settings: Settings, key: str, value: Any, *, called: str | None = None) -> None:
    """Set `key`, or raise InputError naming it as the user `called` it."""
    declaration = settings.declaration(key)
    try:
        setattr(*settings.locate(key), _convert(declaration, value))
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{called or key} must be {describe(declaration)}, not {value!r}."
        ) from None


def describe(declaration: Any) -> str:
    """What a setting accepts, in words."""
    if isinstance(declaration, param.Selector):
        return "one of " + ", ".join(declaration.objects)
    if isinstance(declaration, Steps):
        return "a list of [redshift, offset] pairs in rising redshift"
    if isinstance(declaration, param.List):
        return f"up to {MOST_REDSHIFTS} redshifts"
    if isinstance(declaration, param.String):
        return "text"
    lo, hi = declaration.bounds
    span = f"from {lo:.10g} " + ("up" if hi is None else f"to {hi:.10g}")
    if isinstance(declaration, param.Range):
        return f"two numbers {span}, the lower first"
    return (
        f"a whole number {span}" if isinstance(declaration, param.Integer) else f"a number {span}"
    )


def _number(value: Any) -> float:
    if isinstance(value, bool | str) or not math.isfinite(value):
        raise ValueError
    return float(value)


def _convert(declaration: Any, value: Any) -> Any:
    """Checks that Param leaves out: it accepts NaN, booleans and reversed ranges."""
    if value is None or isinstance(declaration, param.Selector):
        return value
    if isinstance(declaration, param.String):
        return f"{value:g}" if type(value) in (int, float) else value
    if isinstance(declaration, Steps):
        steps = [(_number(z), _number(offset)) for z, offset in value]
        redshifts = [z for z, _ in steps]
        if redshifts != sorted(set(redshifts)) or not all(0 < z < Z_BOUNDS[1] for z in redshifts):
            raise ValueError
        return steps
    if isinstance(declaration, param.List):
        return [_number(item) for item in value]
    if isinstance(declaration, param.Range):
        lo, hi = map(_number, value)
        if lo > hi:
            raise ValueError
        return lo, hi
    number = _number(value)
    return int(number) if isinstance(declaration, param.Integer) and number % 1 == 0 else number

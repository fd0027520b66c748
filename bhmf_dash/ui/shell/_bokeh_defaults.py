"""Makes Bokeh remember the default values of its properties.

Bokeh copies and validates a default each time that it is read, and it reads them all whenever it
lists or sends a page's models. That is half of the server's time in building a page. This wraps a
private method of Bokeh's; if that goes, the page is slower and no different.
"""

from functools import cache
from typing import Any

from bokeh.core.property.descriptors import PropertyDescriptor

_IMMUTABLE = (type(None), bool, int, float, str)
_UNKNOWN = object()


@cache
def remember_defaults() -> None:
    """From now on, work out each default that cannot change only once for each class of model."""
    work_out = getattr(PropertyDescriptor, "_get_default", None)
    if work_out is None:
        return
    known: dict[tuple[type, str], Any] = {}

    def get_default(descriptor: Any, model: Any) -> Any:
        if descriptor.name in (model.themed_values() or ()):
            return work_out(descriptor, model)
        key = (type(model), descriptor.name)
        default = known.get(key, _UNKNOWN)
        if default is _UNKNOWN:
            default = work_out(descriptor, model)
            if isinstance(default, _IMMUTABLE) and not descriptor.has_unstable_default(model):
                known[key] = default
        return default

    PropertyDescriptor._get_default = get_default

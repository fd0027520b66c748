"""The quasar black hole mass function, by the method of Kelly, Vestergaard & Fan (2009).

The names here, the command line and the files that it writes are the public interface. Modules
whose names start with an underscore are private. To learn the code, read `model` first, and then
docs/development.md, which shows how the data flow between the packages.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bhmf_dash._common import InputError
    from bhmf_dash.api._catalog import Catalog, load_catalog
    from bhmf_dash.api._fit import Fit, Result, fit, load_run
    from bhmf_dash.api._log_density import LogDensity
    from bhmf_dash.api._notebook import dashboard
    from bhmf_dash.api._settings import Settings

__version__ = "0.3.0"
__all__ = [
    "Catalog",
    "Fit",
    "InputError",
    "LogDensity",
    "Result",
    "Settings",
    "__version__",
    "dashboard",
    "fit",
    "load_catalog",
    "load_run",
]

# The module that defines each public name.
_HOMES = {
    "Catalog": "api._catalog",
    "Fit": "api._fit",
    "InputError": "_common",
    "LogDensity": "api._log_density",
    "Result": "api._fit",
    "Settings": "api._settings",
    "dashboard": "api._notebook",
    "fit": "api._fit",
    "load_catalog": "api._catalog",
    "load_run": "api._fit",
}


def __getattr__(name: str) -> Any:
    """Import a public name on its first use, so that the command line starts quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

"""The dashboard in a notebook."""

from typing import Any

from bhmf_dash.api._fit import Result
from bhmf_dash.api._settings import Settings
from bhmf_dash.ui._dashboard import notebook_page


def dashboard(start: Settings | Result | None = None, *, height: int = 760) -> Any:
    """The page, as a Panel object for a notebook to show, starting from settings or a result."""
    if isinstance(start, Result):
        return notebook_page(start._snapshot, height)
    return notebook_page((start or Settings("paper-simulation"))._inner, height)

"""The options of the server's host, kept in the environment so that `panel serve` has them too."""

import os
from pathlib import Path

LESSONS = "BHMF_DASH_LESSONS"  # A folder of the teacher's own lessons.
OPEN = "BHMF_DASH_OPEN"  # A file that each new browser tab opens.
MAX_SOURCES = "BHMF_DASH_MAX_SOURCES"
_USUAL_MAX_SOURCES = 200_000
FORGOTTEN_SECONDS = 30 * 60  # A fit pauses once its tab has been left alone for so long.


def chosen_path(variable: str) -> Path | None:
    """The path in an environment variable, or None if that is unset or empty."""
    text = os.environ.get(variable)
    return Path(text) if text else None


def max_sources() -> int:
    """The most sources in a fit of up to four chains. More chains share the same allowance."""
    text = os.environ.get(MAX_SOURCES, "")
    return int(text) if text.isdecimal() else _USUAL_MAX_SOURCES

"""What the host has chosen. It is in the environment, so that `panel serve` can give it too."""

import os
from pathlib import Path

LESSONS, OPEN, MAX_SOURCES = "BHMF_DASH_LESSONS", "BHMF_DASH_OPEN", "BHMF_DASH_MAX_SOURCES"
_USUAL_MAX_SOURCES = 200_000
FORGOTTEN_SECONDS = 30 * 60  # A fit pauses once its tab has been left alone for so long.


def chosen_path(variable: str) -> Path | None:
    return Path(text) if (text := os.environ.get(variable)) else None


def max_sources() -> int:
    """For a fit of up to four chains. More chains share the same allowance."""
    text = os.environ.get(MAX_SOURCES, "")
    return int(text) if text.isdecimal() else _USUAL_MAX_SOURCES

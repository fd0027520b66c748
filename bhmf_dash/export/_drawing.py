"""Matplotlib figures as files, in a style for a journal's page."""

import io
import threading
from collections.abc import Callable
from typing import Any

import matplotlib

from bhmf_dash.plots._description import WARNING

_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "text.usetex": False,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "axes.xmargin": 0,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_style_lock = threading.Lock()  # Matplotlib's style is global.


def rendered(name: str, draw: Callable[[], Any], *, stamp: str = "") -> dict[str, bytes]:
    """The figure that `draw` returns, as PDF and PNG by file name.

    A `stamp` is a warning to be written across it.
    """
    files = {}
    with _style_lock, matplotlib.rc_context(_STYLE):
        figure = draw()
        if stamp:
            figure.text(
                0.5,
                0.5,
                stamp,
                color=WARNING,
                alpha=0.4,
                size=26,
                rotation=25,
                ha="center",
                va="center",
            )
        for kind in ("pdf", "png"):
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, dpi=300)
            # The first has laid it out. With "none" in place of None, it would be drawn twice.
            figure.set_layout_engine(None)
            files[f"{name}.{kind}"] = buffer.getvalue()
    return files

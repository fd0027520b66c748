"""What a plot is made of. Layers hold arrays of shape (points,), unless they say otherwise."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from astropy.table import Table

from bhmf_dash._common import Floats

Tables = Mapping[str, Table]  # A fit's tables, by their files' names without ".ecsv".
Span = tuple[float, float]  # The two ends of an axis.
Dash = Literal["solid", "dashed", "dotted"]
Marker = Literal["circle", "square", "cross"]

# The hues are those of Okabe & Ito, which are safe for colour-blind eyes.
POSTERIOR, TRUTH, NAIVE, OTHER = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
BLACK, GREY, WARNING = "#000000", "#808080", "#B3261E"
OBSERVED, EXTRAPOLATED = "#CCCCCC", "#EBEBEB"
# `Shading` has one of these colours between each level and the next.
SHADE_LEVELS = (0.01, 0.1, 0.5, 0.9, 1.0)
SHADES = ("#E8F1FA", "#D2E3F3", "#AACFE5", "#7FB9DA")


@dataclass(frozen=True)
class Words:
    """Text of our own that a journal's figure sets as mathematics. A plain `str` is never so."""

    plain: str
    latex: str

    def __str__(self) -> str:
        return self.plain


Text = str | Words


@dataclass(frozen=True)
class Axis:
    """A quantity along an axis."""

    name: str  # As in the tables, such as "log_mass".
    label: str  # In plain text, without the unit.
    unit: str | None
    latex: str  # The whole label in a journal's figure, with the unit.
    span: Span | None = None  # None leaves it to the data.

    def between(self, low: float, high: float) -> "Axis":
        """This axis, with these ends."""
        return replace(self, span=(float(low), float(high)))


@dataclass(frozen=True)
class Line:
    """A line, which a NaN breaks."""

    x: Floats
    y: Floats
    colour: str
    label: Text = ""
    dash: Dash = "solid"
    width: float = 1.5  # points


@dataclass(frozen=True)
class Band:
    """The area between two lines: the central `percent` of the posterior."""

    x: Floats
    low: Floats
    high: Floats
    percent: int
    opacity: float


@dataclass(frozen=True)
class Points:
    """A marker at each point."""

    x: Floats
    y: Floats
    colour: str
    label: Text = ""
    marker: Marker = "circle"
    size: float = 3  # The diameter, in points.


@dataclass(frozen=True)
class Intervals:
    """Vertical bars from `low` to `high`."""

    x: Floats
    low: Floats
    high: Floats
    colour: str
    width: float = 0.8  # points
    opacity: float = 1


@dataclass(frozen=True)
class Histogram:
    """Counts, of shape (bins,), between edges, of shape (bins + 1,)."""

    edges: Floats
    counts: Floats
    label: Text


@dataclass(frozen=True)
class Strips:
    """Grey strips of the panel's full height, each from `left` to `right`."""

    left: Floats
    right: Floats
    label: Text


@dataclass(frozen=True)
class Shading:
    """A share from 0 to 1 on an even grid, of shape (len(y), len(x)), with a colour bar."""

    x: Floats
    y: Floats
    share: Floats
    label: str


Layer = Line | Band | Points | Intervals | Histogram | Strips | Shading


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Later layers lie on top. With no layers, only the title is shown."""

    x: Axis
    y: Axis
    layers: list[Layer]
    title: Text = ""
    z: float | None = None  # The redshift at which the whole panel holds, if there is one.
    published_z: float | None = None  # That of the published points in it, if it is another.


@dataclass(frozen=True)
class Plot:
    """Panels in rows of at most `columns`, with one legend."""

    panels: list[Panel]
    columns: int = 1
    footnote: Text = ""


def posterior_layers(x: Floats, table: Table, name: str) -> list[Layer]:
    """The bands and the median of the column `name`, and its truth if the table has one."""
    layers: list[Layer] = [
        Band(x, table[f"{name}_lo{percent}"], table[f"{name}_hi{percent}"], percent, opacity)
        for percent, opacity in ((95, 0.18), (68, 0.32))
    ]
    layers.append(Line(x, table[name], POSTERIOR, "Median, 68%, 95%"))
    if f"true_{name}" in table.colnames:
        layers.append(Line(x, table[f"true_{name}"], TRUTH, "Truth", dash="dashed"))
    return layers


def points_with_bars(points: Points, low: Floats, high: Floats) -> list[Layer]:
    """The points, over error bars from `low` to `high`."""
    return [Intervals(points.x, low, high, points.colour), points]

"""The page's two themes and two sizes. Views name a colour by its role, never by its value."""

from dataclasses import dataclass
from enum import Enum

from bokeh.themes import Theme


class Colour(Enum):
    """A colour's role, with its values in the light theme and in the dark one.

    The hues are those of Okabe & Ito, which are safe for colour-blind eyes.
    """

    TRUTH = "#D55E00", "#FF8A3D"
    POSTERIOR = "#0072B2", "#56B4E9"
    NAIVE = "#009E73", "#2FCB9B"
    WIDTH_CUT = "#CC79A7", "#E69CC5"
    GOLD = "#B98600", "#F0D442"
    PROVISIONAL = "#7D93A6", "#8397A9"
    INK = "#1C2733", "#E8EDF2"
    MUTED = "#4A5663", "#AEB9C4"
    FAINT = "#B4BCC6", "#566472"
    GRID = "#EDF0F3", "#232E39"
    PAPER = "#FFFFFF", "#131B23"
    GOOD = "#00754F", "#4FD1A5"
    BAD = "#B3261E", "#FF8F87"
    CAUTION = "#8A3B00", "#FFB877"
    GHOST = "#7A5FC0", "#B9A5F5"
    # After the ink of the first, these are from Okabe & Ito and from Tol's muted scheme.
    SURVEY_1 = "#1C2734", "#E8EDF3"
    SURVEY_2 = "#E69F00", "#F0B030"
    SURVEY_3 = "#44AA99", "#44BB99"
    SURVEY_4 = "#332288", "#9488EE"
    SURVEY_5 = "#56B4E9", "#99DDFF"
    SURVEY_6 = "#882255", "#D0508A"
    SURVEY_7 = "#999933", "#BBCC33"
    SURVEY_8 = "#117733", "#2E9447"

    @property
    def variable(self) -> str:
        """The name of the CSS variable that holds this colour."""
        return f"--{self.name.lower()}"

    @property
    def css(self) -> str:
        """This colour as a CSS value, which follows the theme."""
        return f"var({self.variable})"


SURVEY_COLOURS = tuple(role for role in Colour if role.name.startswith("SURVEY_"))


@dataclass(frozen=True)
class Look:
    """The theme and the size in which the page is drawn."""

    dark: bool = False
    large: bool = False  # Presentation mode: larger type and thicker lines.

    @property
    def type_scale(self) -> float:
        return 1.3 if self.large else 1.0

    @property
    def line_scale(self) -> float:
        return 1.8 if self.large else 1.0

    def colour(self, role: Colour) -> str:
        """The colour of this role in this theme, as "#RRGGBB"."""
        light, dark = role.value
        return dark if self.dark else light

    def stylesheet(self) -> str:
        """The CSS that gives the whole page this look, through variables."""
        properties = {role.variable: self.colour(role) for role in Colour} | {
            "color-scheme": "dark" if self.dark else "light",
            "--font": _FONT,
            "--scale": f"{self.type_scale}",
            "--sidebar": "350px" if self.large else "300px",
            "--small-print": "none" if self.large else "block",
        }
        everywhere = " ".join(f"{name}: {value};" for name, value in properties.items())
        narrow = f":root {{ --scale: {min(self.type_scale, 1.15)}; }}"
        return f":root {{ {everywhere} }} @media (max-width: 1250px) {{ {narrow} }}"


_FONT = "Roboto, Helvetica, Arial, sans-serif"
# What no look changes.
PLOT_THEME = Theme(
    json={
        "attrs": {
            "Plot": {"outline_line_color": None},
            "Axis": {
                "axis_label_text_font": _FONT,
                "axis_label_text_font_style": "normal",
                "axis_label_standoff": 2,
                "major_label_text_font": _FONT,
                "major_label_standoff": 3,
                "major_tick_in": 0,
                "major_tick_out": 3,
                "minor_tick_line_color": None,
            },
            "Grid": {"grid_line_alpha": 1},
            "Label": {"text_font": _FONT},
            "Title": {"text_font": _FONT, "text_font_style": "normal"},
        }
    }
)

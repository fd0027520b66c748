"""An explorer of the fitted sources: any quantity against any other, with one shared selection."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._functions import bolometric_correction
from bhmf_dash.analysis._sources import sources_table
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.model._population import log_eddington_ratio
from bhmf_dash.sample._sample import Sample
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._look import Colour, Look
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import ComputedView
from bhmf_dash.ui.views.parts._surveys import survey_colour

if TYPE_CHECKING:
    from bhmf_dash.ui.views.parts._explorer_plot import ExplorerPlot, Sources

# The quantities across and up each plot, until the user chooses others.
_FIRST_AXES = (("z", "log_l"), ("log_mass_estimate", "log_mass"))


class _Catalogue(NamedTuple):
    """The fitted sources, with their names and each quantity's values: (n,)."""

    sample: Sample
    names: Any
    values: dict[str, Floats]


def _labels(sample: Sample) -> dict[str, str]:
    """The label of each quantity that can be plotted, by its name."""
    labels = {"z": "Redshift", "log_l": f"log₁₀ {sample.photometry.luminosity_name} (erg/s)"}
    for line in sample.lines:
        labels[f"log_fwhm_{line.name}"] = display_name(f"log_fwhm_{line.name}")
    labels["log_mass_estimate"] = "log₁₀ estimated mass (M☉)"
    labels["log_mass"] = "log₁₀ posterior mass (M☉)"
    if sample.simulation:
        labels["true_log_mass"] = "log₁₀ true mass (M☉)"
    labels["log_mass_sd"] = "Error of posterior mass (dex)"
    labels["log_ratio_estimate"] = "log₁₀ estimated Eddington ratio"
    labels["log_ratio"] = "log₁₀ posterior Eddington ratio"
    return labels


class SampleView(ComputedView):
    """Two scatter plots with menus for their axes. What is selected in one shows in both."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        assert context.setup.sample is not None
        self._look = Look()
        self._catalogue: _Catalogue | None = None
        self._selected: Mask | None = None
        self._plots: dict[int, ExplorerPlot] = {}  # By place, from the left.
        choices = {label: name for name, label in _labels(context.setup.sample).items()}
        self._menus = [self._axis_menus(place, choices) for place in range(len(_FIRST_AXES))]
        self._holders = [style.card(margin=0) for _ in _FIRST_AXES]
        self._key = self.text(sizing_mode=None, align="center")
        self._count = self.text(sizing_mode=None, align="center")
        self._density_note = self.text()
        self._clear_button = widgets.button(
            "Clear selection", "Show all the sources alike.", self._select, disabled=True
        )
        cards = [
            style.card(style.toolbar(*menus), holder, margin=(4, 6))
            for menus, holder in zip(self._menus, self._holders, strict=True)
        ]
        self.arrange(
            "The sample",
            "Choose the axes, and drag a box to follow sources through both plots; hover for "
            "names. Given the population, the extreme mass estimates shrink towards the middle.",
            style.row(*cards),
            style.toolbar(self._clear_button, self._count, self._key),
            self._density_note,
        )

    def _axis_menus(self, place: int, choices: dict[str, str]) -> list[Any]:
        """The menus of the quantities across and up one plot."""
        side = ("left", "right")[place]
        menus = []
        for axis, first in zip(("Across", "Up"), _FIRST_AXES[place], strict=True):
            help_text = f"The quantity that runs {axis.lower()} the {side} plot."
            menu = widgets.menu(f"{axis}, {side} plot", help_text, options=choices, value=first)
            menu.param.watch(lambda _: self._draw(anew=[place]), "value")
            menus.append(menu)
        return menus

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> _Catalogue:
        # Here on the worker, the seconds that HoloViews takes to import do not hold up the page.
        import_module("bhmf_dash.ui.views.parts._explorer_plot")
        sample = snapshot.problem.sample
        table = sources_table(snapshot.draws(100))
        for line in sample.lines:
            table[f"log_fwhm_{line.name}"] = np.log10(table[f"fwhm_{line.name}"].data)
        correction = bolometric_correction(snapshot.problem.settings, sample.photometry)
        for ratio, mass in (("log_ratio", "log_mass"), ("log_ratio_estimate", "log_mass_estimate")):
            table[ratio] = log_eddington_ratio(sample.log_l, table[mass].data, correction)
        values = {name: np.asarray(table[name], dtype=float) for name in _labels(sample)}
        return _Catalogue(sample, np.asarray(table["name"]), values)

    def show(self, result: _Catalogue, **options: Any) -> None:
        self._catalogue = result
        self._draw(anew=[])

    def restyle(self, look: Look) -> None:
        super().restyle(look)
        if look != self._look:
            self._look = look
            self._draw(anew=list(self._plots))

    def _clear(self) -> None:
        """Empty the view. Another fit may have other sources, so the selection goes too."""
        super()._clear()
        self._catalogue = None
        self._selected = None
        self._clear_button.disabled = True
        self._plots.clear()
        for holder in self._holders:
            holder.clear()

    def _select(self, inside: Mask | None = None) -> None:
        """Select these sources. With none, drop the selection."""
        self._selected = inside if inside is not None and inside.any() else None
        self._draw(anew=[])

    def _draw(self, anew: list[int]) -> None:
        """Bring both plots up to date. Those at the places `anew` are made again."""
        if self._catalogue is None:
            return
        from bhmf_dash.ui.views.parts._explorer_plot import ExplorerPlot

        sources = self._sources(self._catalogue)
        for place, (across, up) in enumerate(self._menus):
            plot = self._plots.get(place)
            if plot and place not in anew and plot.holds(sources):
                plot.show(sources)
                continue
            self._plots[place] = ExplorerPlot(
                across.value,
                up.value,
                sources,
                labels=_labels(self._catalogue.sample),
                look=self._look,
                name=f"Sample{place}",
                on_select=self._select,
            )
            self._holders[place][:] = [self._plots[place].pane]
        self._describe(self._catalogue.sample)

    def _sources(self, catalogue: _Catalogue) -> "Sources":
        from bhmf_dash.ui.views.parts._explorer_plot import Sources

        sample = catalogue.sample
        return Sources(
            values=catalogue.values,
            names=catalogue.names,
            survey=sample.part_index,
            survey_labels=[part.label for part in sample.parts],
            survey_colours=[self._look.colour(survey_colour(part)) for part in sample.parts],
            chosen=np.ones(len(sample), bool) if self._selected is None else self._selected,
        )

    def _describe(self, sample: Sample) -> None:
        """Write the key, the size of the selection, and what the density image means."""
        entries = [("dot", survey_colour(part), part.label) for part in sample.parts]
        if len(entries) == 1:
            entries.clear()
        count = f"None of the {len(sample):,} is selected."
        if self._selected is not None:
            count = f"{self._selected.sum():,} of {len(sample):,} are selected."
            entries.append(("dot", Colour.FAINT, "Not selected"))
        if any(plot.compares_masses for plot in self._plots.values()):
            entries.append(("dashed", Colour.MUTED, "Equal masses"))
        self._key.object = style.key(*entries)
        self._count.object = style.paragraph(count)
        self._clear_button.disabled = self._selected is None
        self._density_note.object = ""
        if any(plot.has_image for plot in self._plots.values()):
            self._density_note.object = style.paragraph(
                "Crowded sources are counted in cells, whose colour deepens with the log of the "
                "count. A selection takes in these sources too."
            )

"""Whether to believe the chains, and what to do if not."""

from typing import Any

import numpy as np
import panel as pn
from astropy.table import Table

from bhmf_dash.analysis._checks import acceptance_rates, autocorrelation_table
from bhmf_dash.inference._diagnostics import MAX_RHAT, TOTAL, Diagnostics
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import ComputedView


class DiagnosticsView(ComputedView):
    """A table of R̂ and ESS, advice on them, autocorrelations, and the trace of the density."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        autocorrelation = self._autocorrelation = self.chart("Draws apart", "Autocorrelation")
        autocorrelation.lines("all", Colour.FAINT).line("slowest", Colour.POSTERIOR)
        trace = self._trace = self.chart("Iteration", "ln posterior density")
        trace.lines("chains").marks("warmup", Colour.MUTED, dashed=True)
        self._table = self.text(sizing_mode="stretch_both", styles={"overflow": "auto"})
        self._advice = self.text(
            sizing_mode="stretch_both", styles={"overflow-y": "auto"}, margin=(0, 16)
        )
        plots = pn.Column(
            style.html(
                style.paragraph(
                    "The curves should fall to zero soon. One that lingers means that successive "
                    "draws are alike, so more of them are needed."
                )
            ),
            style.row(autocorrelation),
            style.html(
                style.paragraph(
                    "After the warm-up (dashed), all chains should wander about one level. A chain "
                    "that stays lower is stuck in a poorer mode: try another seed, or a smaller K."
                )
            ),
            style.row(trace),
            sizing_mode="stretch_both",
        )
        body = style.row(self._table, self._advice, plots)
        body.margin = (8, 0, 0, 0)
        self.arrange(
            "Can the chains be trusted?",
            "These checks concern the sampler, not the model. Components trade places, so only "
            "quantities that ignore their labels are judged.",
            body,
        )

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> tuple[Any, ...]:
        diagnostics = snapshot.current_diagnostics()
        autocorrelation = autocorrelation_table(snapshot.draws())
        return snapshot, diagnostics, autocorrelation, acceptance_rates(snapshot)

    def show(self, result: tuple[Any, ...], **options: Any) -> None:
        snapshot, diagnostics, autocorrelation, rates = result
        wanted_ess = snapshot.problem.settings.sampler.target_ess
        rows = [
            (
                display_name(name, self.luminosity),
                (f"{rhat:.3f}", rhat > MAX_RHAT),
                _ess_cell(diagnostics.ess[name], wanted_ess),
                _ess_cell(diagnostics.tail_ess[name], wanted_ess),
            )
            for name, rhat in diagnostics.rhat.items()
        ]
        self._table.object = style.table(("Quantity", "R̂", "Bulk ESS", "Tail ESS"), rows, "wrapped")
        self._advice.object = "".join(
            f'<div class="advice"><h2>{title}</h2>{style.paragraph(words)}</div>'
            for title, words in _findings(diagnostics, wanted_ess, rates)
        )
        self._show_autocorrelation(autocorrelation, diagnostics)
        self._show_trace(snapshot)

    def _show_autocorrelation(self, autocorrelation: Table, diagnostics: Diagnostics) -> None:
        lag = autocorrelation["lag"].data
        names = autocorrelation.colnames[1:]
        slowest = min(diagnostics.ess, key=lambda name: diagnostics.ess[name])
        self._autocorrelation.set(
            "all", x=[lag] * len(names), y=[autocorrelation[name].data for name in names]
        )
        self._autocorrelation.set("slowest", x=lag, y=autocorrelation[slowest])
        label = display_name(slowest, self.luminosity)
        self._autocorrelation.plot.title.text = f"Slowest, in blue: {label}"
        self._autocorrelation.rescale(lag, (-0.1, 1))

    def _show_trace(self, snapshot: Snapshot) -> None:
        iterations, draws = snapshot.trace(400)
        values = draws.stats["log_posterior"].copy()
        colours = style.chain_colours(len(values))
        self._trace.set(
            "chains", x=[np.array(iterations)] * len(values), y=list(values), colour=colours
        )
        self._trace.set("warmup", x=[snapshot.warmup])
        # A large fit warms up on part of its sources, whose density is on another scale.
        shown = values[:, iterations >= min(snapshot.first_shown, iterations[-1])]
        self._trace.rescale((0, max(iterations[-1], 1000)), shown, pad=(0, 0.15))


def _ess_cell(ess: float, wanted_ess: int) -> tuple[str, bool]:
    """An effective sample size as text for the table, and whether it is too small."""
    return f"{int(ess):,}", ess < wanted_ess


def _findings(
    diagnostics: Diagnostics, wanted_ess: int, rates: dict[str, float]
) -> list[tuple[str, str]]:
    """The (title, advice) of each finding about the chains. `rates` are their acceptance rates."""
    agreement = (
        "The chains agree, so they have probably found the same posterior."
        if diagnostics.max_rhat <= MAX_RHAT
        else f"Above {MAX_RHAT}, the chains still disagree. Let them run. If it does not fall, "
        "they are in separate modes: try a smaller K, or the weak prior."
    )
    enough = (
        "Enough for medians (the bulk) and for limits (the tails). For 95% limits in print, ask "
        "for a few thousand."
        if diagnostics.fewest_effective_draws >= wanted_ess
        else f"Under the {wanted_ess} wanted, so the bands would change from seed to seed. "
        "Let it run, or ask for more draws."
    )
    advice = [
        (f"Worst R̂: {diagnostics.max_rhat:.3f}", agreement),
        (
            f"Fewest effective draws: {int(diagnostics.min_ess):,} in the bulk, "
            f"{int(diagnostics.min_tail_ess):,} in the tails",
            enough,
        ),
        (
            f"Total number: R̂ {diagnostics.rhat[TOTAL]:.3f}, ESS {diagnostics.ess[TOTAL]:,.0f}",
            "It rests on quasars that were never seen, and is not waited for. Check it before you "
            "quote N or the number density.",
        ),
    ]
    if len(rates) > 1:  # Metropolis has a rate for each kind of proposal; NUTS has only one.
        accepted = "; ".join(f"{name} {rate:.0%}" for name, rate in rates.items())
        hint = "From 20% to 50% is efficient. Far outside that, lengthen the warm-up."
        return [*advice, ("Proposals accepted", f"{accepted}. {hint}")]
    divergences = (
        "Over 1%: the steps are too long for some narrow part of the posterior, which may be "
        "missed. Raise the target acceptance."
        if diagnostics.diverges
        else "Under 1%: the steps are short enough to follow the posterior's shape."
    )
    title = f"Divergences: {diagnostics.divergences} of {diagnostics.total_draws:,}"
    (rate,) = rates.values()
    return [*advice, (title, f"{divergences} The mean acceptance is {rate:.0%}.")]

"""The changes of settings that may cure a failed model check."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._fitting import BROAD_WIDTH_PRIOR
from bhmf_dash.settings._schema import RunSettings


@dataclass(frozen=True)
class Remedy:
    """A change of settings, with the words that offer it to the user."""

    label: str  # For a button.
    sentence: str
    changes: Mapping[str, Any] = field(compare=False)  # By the settings' keys.

    def applied_to(self, settings: RunSettings) -> RunSettings:
        """A copy of `settings` with these changes."""
        settings = settings.copy()
        settings.sampler.extensions = 0
        for key, value in self.changes.items():
            assign(settings, key, value)
        return settings


def other_relation(settings: RunSettings) -> Remedy:
    """A change to the other relation, with the prior and the sampler that it needs."""
    if settings.flexible:
        sentence = "Use the single relation (--relation single)."
        return Remedy("Use the single relation", sentence, {"model.relation": "single"})
    changes = {"model.relation": "flexible", "model.prior": "weak", "sampler.method": "nuts"}
    needs = ""
    if settings.model.prior != "weak" or settings.sampler.method != "nuts":
        needs = ", with the weak prior and NUTS"
    sentence = f"Use the flexible relation (--relation flexible){needs}."
    return Remedy("Use the flexible relation", sentence, changes)


def richer_model(settings: RunSettings) -> Remedy | None:
    """The next step in freedom: the flexible relation, then more Gaussians; or None."""
    if not settings.flexible:
        return other_relation(settings)
    more = min(settings.model.components + 2, settings.declaration("model.components").bounds[1])
    if more == settings.model.components:
        return None
    sentence = f"Check the survey's limits, and try {more} Gaussians (-k {more})."
    return Remedy(f"Use K = {more}", sentence, {"model.components": more})


def broad_prior(settings: RunSettings, line: str) -> Remedy | None:
    """The broad prior on every line's width scatter; or None if `line` has it already."""
    if all(settings[f"{line}.{name}"] == value for name, value in BROAD_WIDTH_PRIOR.items()):
        return None
    changes: dict[str, Any] = {"model.width_prior": "broad"}
    for name in settings.lines.keys() & settings.sections().keys():  # In case one was edited since.
        changes |= {f"{name}.{key}": value for key, value in BROAD_WIDTH_PRIOR.items()}
    sentence = "Use the broad prior on the width scatter (--width-prior broad)."
    return Remedy("Use the broad width prior", sentence, changes)


def advice(remedy: Remedy | None) -> str:
    """The remedy's sentence, or what is left to try without one."""
    return remedy.sentence if remedy else "Check the survey's limits, or fit fewer redshifts."

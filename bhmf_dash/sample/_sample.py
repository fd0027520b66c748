"""All the sources that are fitted together, from one survey or several."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bhmf_dash._common import Floats, Indices, InputError
from bhmf_dash.catalog._columns import FEWEST_SOURCES
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.sample._survey_sample import Simulation, SurveySample
from bhmf_dash.survey._description import Interval, Line
from bhmf_dash.survey._photometry import Photometry
from bhmf_dash.survey._survey import Survey


@dataclass(frozen=True, eq=False)
class Sample:
    """The n sources of all the `parts`, one survey after another. `combine` makes one.

    A source's density does not depend on which survey found it, so the arrays are simply those of
    SurveySample joined. Whatever concerns selection is asked of each part's own `survey`.
    """

    parts: tuple[SurveySample, ...]
    z: Floats
    log_l: Floats
    line_log_l: Floats
    log_fwhm: Floats
    width_error: Floats
    direct_mass: Floats
    direct_error: Floats
    notes: tuple[str, ...] = ()  # Sentences for the user that concern no one survey.
    doubts: tuple[str, ...] = ()  # Likewise, but the result may be wrong because of them.
    inputs: InputFiles | None = None  # Of real data, as they were read.

    def __len__(self) -> int:
        return len(self.z)

    @property
    def surveys(self) -> list[Survey]:
        return [part.survey for part in self.parts]

    @cached_property
    def part_index(self) -> Indices:
        """For each source, the index in `parts` of the survey that found it: (n,)."""
        return np.repeat(np.arange(len(self.parts)), [len(part) for part in self.parts])

    @property
    def lines(self) -> tuple[Line, ...]:
        """All the surveys' lines. Each survey has its own redshift windows for them."""
        return self.parts[0].survey.lines

    @property
    def photometry(self) -> Photometry:
        """The shared cosmology and reference luminosity. Its band is only the first survey's."""
        return self.parts[0].survey.photometry

    @property
    def z_range(self) -> Interval:
        """From the lowest redshift that any survey covers to the highest."""
        lows, highs = zip(*(survey.z_range for survey in self.surveys), strict=True)
        return min(lows), max(highs)

    @property
    def simulation(self) -> Simulation | None:
        """That of the first survey, if the data are simulated. All surveys share its `truth`."""
        return self.parts[0].simulation

    def warnings(self) -> list[str]:
        """The remarks that suggest that the data or their description are wrong."""
        own = [
            self._about(part, part.screening.warning)
            for part in self.parts
            if part.screening.warning
        ]
        return [*own, *self.doubts]

    def remarks(self) -> list[str]:
        """All that the user should know about these data, the warnings included."""
        remarks = []
        for part in self.parts:
            if len(self.parts) > 1:
                remarks.append(self._about(part, f"{len(part):,} sources."))
            remarks += [self._about(part, remark) for remark in part.remarks()]
        return [*remarks, *self.doubts, *self.notes]

    def _about(self, part: SurveySample, remark: str) -> str:
        return f"{part.label}: {remark}" if len(self.parts) > 1 else remark

    def require_enough(self) -> None:
        """Raise InputError, with the likely cause, if there are too few sources to fit.

        One survey among several may have none: that it found nothing is data too.
        """
        if len(self) >= FEWEST_SOURCES:
            return
        left = "No source is left" if not len(self) else f"Too few sources are left ({len(self)})"
        sentences = [f"{left}: a fit needs at least {FEWEST_SOURCES}."]
        for part in self.parts:
            if account := part.screening.account():
                sentences.append(self._about(part, account))
        remedy = "Choose a fainter flux limit, or wider ranges of line width and redshift."
        sentences += self.warnings() or [remedy]
        sentences += [note for part in self.parts for note in part.notes if "implausible" in note]
        raise InputError(" ".join(sentences))


def combine(parts: Sequence[SurveySample]) -> Sample:
    """Join the samples of surveys that share a reference luminosity, and do not overlap."""
    if not parts:
        raise InputError("Every survey is switched off. Switch one on.")
    lines = list({line.name: line for part in parts for line in part.survey.lines}.values())
    parts = [part.with_lines(lines) for part in parts]
    return Sample(
        parts=tuple(parts),
        z=np.hstack([part.z for part in parts]),
        log_l=np.hstack([part.log_l for part in parts]),
        line_log_l=np.hstack([part.line_log_l for part in parts]),
        log_fwhm=np.hstack([part.log_fwhm for part in parts]),
        width_error=np.hstack([part.width_error for part in parts]),
        direct_mass=np.hstack([part.direct_mass for part in parts]),
        direct_error=np.hstack([part.direct_error for part in parts]),
    )

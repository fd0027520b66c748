"""Reading or simulating the data that the settings name."""

from dataclasses import replace

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.catalog._bright_quasars import bright_quasars
from bhmf_dash.catalog._columns import FEWEST_SOURCES, CatalogColumns, too_few
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.catalog._map_file import read_map
from bhmf_dash.catalog._reading import read_file
from bhmf_dash.sample._observed import observed_sample, slope_notes
from bhmf_dash.sample._overlap import overlap_warnings
from bhmf_dash.sample._sample import Sample, combine
from bhmf_dash.sample._simulated import misleading, misled_sample, simulated_sample
from bhmf_dash.settings._records import (
    as_assumed,
    catalog_cosmology_of,
    choices_of,
    description_of,
    truth_of,
)
from bhmf_dash.settings._schema import BQS, RunSettings
from bhmf_dash.settings._surveys import overruled_notes, survey_labels, surveys_of
from bhmf_dash.settings._toml import file_name, paths_of
from bhmf_dash.survey._cosmology import WHOLE_SKY_DEG2
from bhmf_dash.tables._open import File

# How far the sources' median log mass may lie below and above the centre of the prior.
_SUITABLE_MASSES = (-0.7, 1.2)


def load_sample(settings: RunSettings, inputs: InputFiles | None = None) -> Sample:
    """The sources to fit: those of `inputs`, or else of the data that the settings name."""
    if inputs is None and settings.simulated:
        return _simulate(settings)
    if inputs is None:
        is_bqs = settings.data.source == BQS
        inputs = InputFiles(bright_quasars()) if is_bqs else read_inputs(settings)
    parts = []
    notes = []
    first = None  # Its reference luminosity is that of all, even while it is switched off.
    each = zip(surveys_of(settings), inputs.each(), survey_labels(settings), strict=True)
    for number, (alone, files, label) in enumerate(each, start=1):
        if not alone.catalog.included:
            notes.append(f"{label} is switched off.")
            if first is not None:
                continue
        try:
            part = observed_sample(files, description_of(alone), catalog_cosmology_of(alone), first)
        except InputError as error:
            if settings.added:  # Say which survey is at fault.
                raise InputError(f"{label}: {error}") from None
            raise
        first = first or part.survey.photometry
        if alone.catalog.included:
            parts.append(replace(part, label=label, number=number))
    sample = combine(parts)
    notes += overruled_notes(settings)
    doubts = (*overlap_warnings(sample.parts), *_prior_warnings(settings, sample))
    return replace(sample, inputs=inputs, notes=tuple(notes), doubts=doubts)


def _simulate(settings: RunSettings) -> Sample:
    """The sample of the simulated survey, and of its deep field if it has one."""
    if settings.deep.added and (settings.survey.area or 0) + settings.deep.area > WHOLE_SKY_DEG2:
        raise InputError("The survey and the deep field would overlap. Make one of them smaller.")
    falsehoods = settings.assumed.falsehoods()
    told = surveys_of(as_assumed(settings)) if falsehoods else []
    parts = []
    for index, (alone, label) in enumerate(
        zip(surveys_of(settings), survey_labels(settings), strict=True)
    ):
        seed = settings.data.universe_seed
        part = simulated_sample(truth_of(settings), seed, description_of(alone), far_side=index > 0)
        if falsehoods:
            part = misled_sample(part, description_of(told[index]))
        parts.append(replace(part, label=label, number=index + 1))
    notes = slope_notes(settings.survey.alpha_nu)
    if falsehoods:
        notes.append(misleading(falsehoods))
    return replace(combine(parts), notes=tuple(notes))


def _prior_warnings(settings: RunSettings, sample: Sample) -> list[str]:
    """A warning if the weak prior expects masses far from those of the sources, or else none."""
    if settings.model.prior != "weak":
        return []
    masses = _single_masses(settings, sample)
    if len(masses) < FEWEST_SOURCES:
        return []
    median = float(np.median(masses))
    centre = settings.model.log_mass_centre
    if _SUITABLE_MASSES[0] <= median - centre <= _SUITABLE_MASSES[1]:
        return []
    suggested = min(max(round(2 * median) / 2, 6), 10)
    return [
        f"The sources' median log mass is {median:.1f}, but the prior, the monitored masses and "
        f"the plots are centred on {centre:g}. Move them with --log-mass-centre {suggested:g}."
    ]


def _single_masses(settings: RunSettings, sample: Sample) -> Floats:
    """The log mass from each measured width, and each direct one, in one flat array."""
    from_widths = [
        line.beta_l * sample.line_log_l[j]
        + line.virial_term(sample.log_fwhm[j])
        - 2 * settings.lines[line.name].beta_0_centre
        for j, line in enumerate(sample.lines)
    ]
    masses = np.hstack([*from_widths, sample.direct_mass])
    return masses[np.isfinite(masses)]


def _without_folders(note: str, settings: RunSettings) -> str:
    """A note with the input files' names in place of their paths, since results are passed on."""
    for path in sorted(paths_of(settings), key=len, reverse=True):
        note = note.replace(path, file_name(path))
    return note


def read_inputs(settings: RunSettings, catalog: CatalogColumns | None = None) -> InputFiles:
    """Read every survey's catalogue and map. The first `catalog` may be given instead."""
    first, *others = surveys_of(settings)
    added = tuple(read_survey(alone, is_added=True) for alone in others)
    return replace(read_survey(first, catalog), added=added)


def read_survey(
    settings: RunSettings, catalog: CatalogColumns | None = None, *, is_added: bool = False
) -> InputFiles:
    """Read one survey's catalogue, unless it is given, and any selection map that it names.

    A survey that `is_added` to another may have no widths, and very few rows.
    """
    if catalog is None:
        if not settings.data.path:
            raise InputError("The data source is a file, but none is named. Set path under [data].")
        file = File.local(settings.data.path, settings.catalog.readme)
        catalog = read_file(file, choices_of(settings), widths_optional=is_added).catalog()
    catalog = replace(catalog, notes=tuple(_without_folders(x, settings) for x in catalog.notes))
    rows = int(catalog.included.sum())
    if is_added or settings.added:
        catalog = replace(catalog, notes=tuple(x for x in catalog.notes if x != too_few(rows)))
    elif rows < FEWEST_SOURCES:
        raise InputError(f"{too_few(rows)} Give the whole catalogue.")
    if not settings.selection.map:
        return InputFiles(catalog)
    map_file = File.local(settings.selection.map)
    return InputFiles(catalog, read_map(map_file, settings.selection.map_column))

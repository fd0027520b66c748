"""Several surveys in one fit: adding them, and the settings of each."""

from pathlib import PureWindowsPath

from bhmf_dash._common import InputError
from bhmf_dash.settings._calibrating import CALIBRATED
from bhmf_dash.settings._presets import PRESET_LABELS, preset
from bhmf_dash.settings._schema import FILE, MOST_SURVEYS, RunSettings, is_own_key

_LONGEST_LABEL = 40


def add_survey(settings: RunSettings, other: RunSettings) -> None:
    """Add the survey or surveys of `other` to those that `settings` fits.

    Only their catalogues and descriptions are taken. Raises InputError if they cannot be joined.
    """
    if settings.data.source != FILE or other.data.source != FILE:
        raise InputError(
            "Surveys can be fitted together only if each has a catalogue: set path under [data] "
            "for each. To add one to the simulation, give --deep-field."
        )
    if len(settings.added) + len(other.added) + 2 > MOST_SURVEYS:
        raise InputError(f"One fit takes at most {MOST_SURVEYS} surveys. Leave some out.")
    settings.added += [other.of_survey(index) for index in range(len(other.added) + 1)]


def surveys_of(settings: RunSettings) -> list[RunSettings]:
    """For each survey in turn, settings that describe it alone. Do not change them.

    That includes a simulation's deep field, and surveys that are switched off.
    """
    surveys = [settings, *(settings.of_survey(i + 1) for i in range(len(settings.added)))]
    if settings.simulated and settings.deep.added:
        deep = settings.copy()
        deep.survey.param.update(
            area=settings.deep.area,
            faint_mag=settings.deep.faint_mag,
            faint_steps=[],
            faint_cut_mag=None,
        )
        surveys.append(deep)
    return surveys


def survey_labels(settings: RunSettings) -> list[str]:
    """What each of `surveys_of` is called. No two are called the same."""
    if settings.simulated and settings.deep.added:
        return ["Wide survey", "Deep field"]
    if settings.data.source != FILE:
        return [PRESET_LABELS[settings.data.source]]
    labels = []
    for number, each in enumerate((settings, *settings.added), start=1):
        label = each.catalog.label or PureWindowsPath(each.data.path).name.partition(".")[0]
        labels.append(" ".join(label.split())[:_LONGEST_LABEL] or f"Survey {number}")
    return [
        label if labels.count(label) == 1 else f"{label} ({number})"
        for number, label in enumerate(labels, start=1)
    ]


def overruled_notes(settings: RunSettings) -> list[str]:
    """A sentence for each added survey that asks for a shared setting that it does not get."""
    if not settings.added:
        return []
    defaults = preset(FILE)
    notes = []
    for label, other in zip(survey_labels(settings)[1:], settings.added, strict=True):
        keys = [
            key
            for key in other.names()
            if not is_own_key(key) and other[key] not in (defaults[key], settings[key])
        ]
        asked = {
            "model": any(key.startswith("model.") for key in keys),
            "calibrations": any(key.partition(".")[2] in CALIBRATED for key in keys),
            "continuum slope": "survey.alpha_nu" in keys,
            "cosmology": "survey.hubble_constant" in keys or "survey.omega_matter" in keys,
        }
        if overruled := [what for what, differs in asked.items() if differs]:
            note = f"{label} takes the first survey's {' and '.join(overruled)}, not its own."
            if asked["cosmology"]:
                note += " If its luminosities assume its own, say so under [catalog]."
            notes.append(note)
    return notes

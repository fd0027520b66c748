"""Settings and view to and from a URL's query. A link is a stranger's input."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

from bhmf_dash._common import InputError
from bhmf_dash.settings._assign import assign, quoted, set_checked
from bhmf_dash.settings._plain import from_plain, to_plain
from bhmf_dash.settings._presets import PRESET_LABELS, preset
from bhmf_dash.settings._schema import PAPER_SIMULATION, PATH_KEYS, RunSettings
from bhmf_dash.settings._view import ViewSettings

LINK_VERSION = "1"
# A link may ask for no more than these, though the controls allow it.
LIMITS = {
    "sampler.chains": 8,
    "sampler.target_ess": 10_000,
    "sampler.max_draws": 20_000,
    "sampler.warmup": 2000,
    "sampler.max_depth": 10,
    "sampler.sweeps": 100,
    "sampler.extensions": 2,
}
_PRIVATE = (*PATH_KEYS, "sampler.threads")  # These concern the server's own files and cores.
_ALWAYS = ("data.source", "data.universe_seed", "sampler.seed")
_MOST_STEPS = 12  # Each step of a limit adds cells to the selection integral.


class Link(NamedTuple):
    settings: RunSettings
    view: ViewSettings
    complaints: list[str]


def usual_view(settings: RunSettings) -> ViewSettings:
    at_z = settings.sampler.at_z or [sum(settings.survey.z_range or (1, 2)) / 2]
    return ViewSettings(redshift=at_z[(len(at_z) - 1) // 2])


def to_query(settings: RunSettings, view: ViewSettings) -> str:
    """The seeds, and all that differs from the preset, which no release changes."""
    rebuilt, pairs = preset(settings.data.source), {"v": LINK_VERSION}
    for key in settings.names():
        if key in _ALWAYS or (key not in _PRIVATE and settings[key] != rebuilt[key]):
            pairs[key] = to_plain(settings[key])
            assign(rebuilt, key, settings[key])  # Other settings may follow this one.
    usual = usual_view(settings).param.values()
    for name, value in view.param.values().items():
        if name != "name" and (value != usual[name] or name == "tab"):
            pairs[name] = to_plain(value)
    return urlencode(pairs, safe=",:")


def from_url(url: str) -> Link:
    query = url.partition("#")[0].rpartition("?")[2]
    return from_query(dict(parse_qsl(query, keep_blank_values=True)))


def from_query(query: Mapping[str, str]) -> Link:
    """Each bad value earns a complaint, and leaves its setting as the preset has it."""
    left = {key: text for key, text in query.items() if not key.startswith(("bokeh-", "utm_"))}
    complaints = []
    if left.pop("v", LINK_VERSION) != LINK_VERSION:
        complaints.append("It comes from a later release of bhmf-dash, and may mean more there.")
    source = left.pop("data.source", PAPER_SIMULATION)
    if source not in PRESET_LABELS:
        complaints.append(
            f"data.source must be one of {', '.join(PRESET_LABELS)}, not {quoted(source)}."
        )
    settings = preset(source if source in PRESET_LABELS else PAPER_SIMULATION)
    for key in (key for key in settings.names() if key in left):
        try:
            value = from_plain(settings.declaration(key), left.pop(key))
            refuse_for_strangers(key, value)
            assign(settings, key, value)
        except InputError as error:
            complaints.append(str(error))
    view = usual_view(settings)
    for name, text in left.items():
        try:
            if name == "name" or name not in view.param:
                raise InputError(f"There is no setting {quoted(name)}.")
            set_checked(view, name, from_plain(view.param[name], text), called=name)
        except InputError as error:
            complaints.append(str(error))
    return Link(settings, view, complaints)


def refuse_for_strangers(key: str, value: Any) -> None:
    """Raise InputError for what a link must not ask of a server."""
    if key in _PRIVATE:
        raise InputError(f"{key} cannot be set from here.")
    if key in LIMITS and isinstance(value, int | float) and value > LIMITS[key]:
        raise InputError(f"{key} may be at most {LIMITS[key]} here, not {quoted(value)}.")
    if key.endswith("_steps") and isinstance(value, list) and len(value) > _MOST_STEPS:
        raise InputError(f"{key} may have at most {_MOST_STEPS} steps here.")
    if value is None and key in (
        "survey.area",
        "survey.band",
        "survey.faint_mag",
        "survey.z_range",
    ):
        raise InputError(f"{key} needs a value.")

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
_ALWAYS_WRITTEN = ("data.source", "data.universe_seed", "sampler.seed")
_NEVER_NONE = ("survey.area", "survey.band", "survey.faint_mag", "survey.z_range")
_MOST_STEPS = 12  # Each step of a limit adds cells to the selection integral.


class Link(NamedTuple):
    """What a link asks for, with a sentence in `complaints` for each part that was refused."""

    settings: RunSettings
    view: ViewSettings
    complaints: list[str]


def usual_view(settings: RunSettings) -> ViewSettings:
    """The default view for these settings, at the middle one of their reported redshifts."""
    at_z = settings.sampler.at_z or [sum(settings.survey.z_range or (1, 2)) / 2]
    return ViewSettings(redshift=at_z[(len(at_z) - 1) // 2])


def to_query(settings: RunSettings, view: ViewSettings) -> str:
    """The query of a link to these settings and this view.

    It holds the seeds, and whatever differs from the preset. No release may change a preset, or old
    links would change their meaning.
    """
    pairs = {"v": LINK_VERSION}
    rebuilt = preset(settings.data.source)  # What a reader of the pairs so far would have.
    for key in settings.names():
        if key in _ALWAYS_WRITTEN or (key not in _PRIVATE and settings[key] != rebuilt[key]):
            pairs[key] = to_plain(settings[key])
            assign(rebuilt, key, settings[key])  # Other settings may follow this one.
    usual = usual_view(settings).param.values()
    for name, value in view.param.values().items():
        if name != "name" and (value != usual[name] or name == "tab"):
            pairs[name] = to_plain(value)
    return urlencode(pairs, safe=",:")


def from_url(url: str) -> Link:
    """Read a link from a whole URL, or from its query alone."""
    query = url.partition("#")[0].rpartition("?")[2]
    return from_query(dict(parse_qsl(query, keep_blank_values=True)))


def from_query(query: Mapping[str, str]) -> Link:
    """Read a link's keys and values. A bad value earns a complaint, and is otherwise ignored."""
    unread = {key: text for key, text in query.items() if not key.startswith(("bokeh-", "utm_"))}
    complaints = []
    if unread.pop("v", LINK_VERSION) != LINK_VERSION:
        complaints.append("It comes from a later release of bhmf-dash, and may mean more there.")
    source = unread.pop("data.source", PAPER_SIMULATION)
    if source not in PRESET_LABELS:
        complaints.append(
            f"data.source must be one of {', '.join(PRESET_LABELS)}, not {quoted(source)}."
        )
        source = PAPER_SIMULATION
    settings = preset(source)
    for key in settings.names():  # In this order, since later settings may follow earlier ones.
        if key not in unread:
            continue
        try:
            value = from_plain(settings.declaration(key), unread.pop(key))
            refuse_for_strangers(key, value)
            assign(settings, key, value)
        except InputError as error:
            complaints.append(str(error))
    view = usual_view(settings)
    for name, text in unread.items():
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
    if value is None and key in _NEVER_NONE:
        raise InputError(f"{key} needs a value.")

"""Reading lessons. A file is checked whole, so that no fault waits for the middle of a class."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError, shipped_file
from bhmf_dash._text import read_text
from bhmf_dash.settings._assign import quoted, set_checked
from bhmf_dash.settings._links import usual_view
from bhmf_dash.settings._presets import PRESET_LABELS
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.settings._toml import from_tables
from bhmf_dash.settings._view import ONLY_WITH, ViewSettings
from bhmf_dash.teaching._facts import FACTS, FIT, LOG_MASS, SAMPLER_COMPARISON, TRUTH
from bhmf_dash.teaching._text import gaps

FORMAT_VERSION = 1
MOST_PINS = 4
STEP_VIEW = ("tab", "redshift", "curves", "steps")  # The view's settings that a step may choose.
# For each key that a file may hold: its type, and that type in the words of an error message.
_TEXT, _TABLE = (str, "text in quotes"), (dict, "a table")
_LESSON_KEYS = {
    "format_version": (int, "a whole number"),
    "title": _TEXT,
    "summary": _TEXT,
    "settings": _TABLE,
    "view": _TABLE,
    "step": (list, "written [[step]], with two brackets"),
}
_STEP_KEYS = {
    "question": _TEXT,
    "choices": (list, "a list of texts"),
    "answer": (int, "the number of a choice"),
    "explanation": _TEXT,
    "pin": _TEXT,
    "beside": (list, "a list of earlier steps' pins"),
    "settings": _TABLE,
    "view": _TABLE,
}


@dataclass(frozen=True, eq=False)
class Step:
    """One question of a lesson, with the settings and the view that answer it."""

    question: str
    choices: tuple[str, ...]
    answer: int | None  # From 0.
    explanation: str
    settings: RunSettings
    view: ViewSettings
    pin: str  # What its fit is called, if it is to be kept.
    beside: tuple["Step", ...]  # Earlier steps whose fits are shown with it.

    @property
    def masses(self) -> list[float]:
        """The log masses at which the explanation quotes a number, for the plots to mark."""
        at_mass = [gap for gap in gaps(self.explanation) if FACTS[gap.fact].argument == LOG_MASS]
        return sorted({gap.argument for gap in at_mass if gap.argument is not None})

    def needs(self, kind: str) -> bool:
        """Whether the step needs TRUTH, FIT or SAMPLER_COMPARISON. One with a pin needs its fit."""
        own = [gap.fact for gap in gaps(self.explanation) if gap.pin in (None, self.pin)]
        return any(kind in FACTS[fact].needs for fact in own) or (kind == FIT and bool(self.pin))


@dataclass(frozen=True)
class Lesson:
    """A checked lesson. Its `name` is that of its file, without ".toml"."""

    name: str
    title: str
    summary: str
    steps: tuple[Step, ...]


def lesson_files(folder: Path | None) -> list[Path]:
    """The lessons in a teacher's folder, then the shipped ones.

    A teacher's file takes the place of a shipped one of the same name.
    """
    shipped = {path.stem: path for path in sorted(shipped_file("assets/lessons").glob("*.toml"))}
    if folder is None:
        return list(shipped.values())
    found = sorted(folder.iterdir()) if folder.is_dir() else []
    own = {p.stem: p for p in found if p.suffix.lower() == ".toml" and not p.name.startswith(".")}
    if not own:
        raise InputError(f"{folder} holds no lesson. Name a folder with .toml files in it.")
    new = [path for name, path in own.items() if name not in shipped]
    return new + [own.get(name, path) for name, path in shipped.items()]


def read_lesson(path: Path) -> Lesson:
    """Read and check a lesson. An InputError names the file, the step and the fault."""
    text = read_text(path)
    try:
        return _lesson(path.stem, tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The lesson {path.name} is not valid TOML: {error}. Mend that.") from None
    except InputError as error:
        raise InputError(f"The lesson {path.name}: {error}") from None


def _lesson(name: str, tables: dict[str, Any]) -> Lesson:
    _check_keys(tables, _LESSON_KEYS, needed=("title", "step"))
    if tables.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"this release reads format_version {FORMAT_VERSION}. Upgrade bhmf-dash.")
    steps: list[Step] = []
    for number, step in enumerate(tables["step"], 1):
        try:
            pinned = {earlier.pin: earlier for earlier in steps if earlier.pin}
            steps.append(_step(step, tables, pinned))
        except InputError as error:
            raise InputError(f"step {number}: {error}") from None
    return Lesson(
        name=name, title=tables["title"], summary=tables.get("summary", ""), steps=tuple(steps)
    )


def _check_keys(table: Any, kinds: Mapping[str, tuple[type, str]], needed: tuple[str, ...]) -> None:
    """Refuse a table with an unknown key, a value of the wrong type, or a `needed` key missing."""
    if not isinstance(table, dict):  # As in "step = [1]".
        table = {}
    for key, content in table.items():
        if key not in kinds:
            raise InputError(f"{quoted(key)} is not known here. Use {', '.join(kinds)}.")
        kind, in_words = kinds[key]
        if type(content) is not kind:
            raise InputError(f"{key} must be {in_words}.")
    for key in needed:
        if not table.get(key):
            raise InputError(f"it has no {key}. Add one.")


def _step(table: dict[str, Any], lesson: dict[str, Any], pinned: dict[str, Step]) -> Step:
    """One [[step]] table, checked. `lesson` is the whole file; `pinned`, earlier steps by pin."""
    _check_keys(table, _STEP_KEYS, needed=("question", "explanation"))
    choices = tuple(map(str, table.get("choices", ())))
    pin = table.get("pin", "")
    if "answer" in table and not 1 <= table["answer"] <= len(choices):
        raise InputError(f"answer must be the number of a choice, from 1 to {len(choices)}.")
    if pin in pinned:
        raise InputError(f"an earlier step's pin is also {quoted(pin)}. Rename one.")
    names = list(dict.fromkeys(map(str, table.get("beside", ()))))
    for name in names:
        if name not in pinned:
            raise InputError(
                f"beside names {quoted(name)}, but no earlier step has that pin. Add it."
            )
    if len(names) >= MOST_PINS:
        raise InputError(f"at most {MOST_PINS - 1} fits can be beside one. Name fewer.")
    settings = _settings(lesson.get("settings", {}), table.get("settings", {}))
    step = Step(
        question=table["question"],
        choices=choices,
        answer=table["answer"] - 1 if "answer" in table else None,
        explanation=table["explanation"],
        settings=settings,
        view=_view(settings, lesson.get("view", {}) | table.get("view", {})),
        pin=pin,
        beside=tuple(pinned[name] for name in names),
    )
    _check_gaps(step)
    return step


def _settings(shared: dict[str, Any], own: dict[str, Any]) -> RunSettings:
    """A step's `own` settings, laid key by key over those `shared` by the whole lesson."""
    merged = shared | own
    for title in shared.keys() & own.keys():
        if isinstance(shared[title], dict) and isinstance(own[title], dict):
            merged[title] = shared[title] | own[title]
    settings = from_tables(merged)
    if settings.data.source not in PRESET_LABELS or settings.data.path:
        raise InputError(f"a lesson cannot read a file. Use {' or '.join(PRESET_LABELS)}.")
    return settings


def _view(settings: RunSettings, table: dict[str, Any]) -> ViewSettings:
    """The usual view for these settings, with the changes in a step's view table."""
    view = usual_view(settings)
    lo, hi = settings.survey.z_range or (0, 0)
    for name, content in table.items():
        if name not in STEP_VIEW:
            raise InputError(f"the view has no {quoted(name)}. Use {', '.join(STEP_VIEW)}.")
        set_checked(view, name, content, called=f"view.{name}")
    if not lo <= view.redshift <= hi:
        raise InputError(f"view.redshift must be inside survey.z_range, {lo:g} to {hi:g}.")
    if ONLY_WITH.get(view.tab, settings.data.source) != settings.data.source:
        raise InputError(f"the tab {view.tab} is not there for these data. Choose another.")
    return view


def _check_gaps(step: Step) -> None:
    """Refuse a step that quotes a number which it could not compute."""
    if any("{" in text for text in (step.question, *step.choices)):
        raise InputError("only an explanation can quote numbers, since it follows the run.")
    steps = {None: step, step.pin: step} | {other.pin: other for other in step.beside}
    for gap in gaps(step.explanation):
        needs = FACTS[gap.fact].needs
        if gap.pin not in steps:
            raise InputError(f"the explanation quotes {quoted(gap.pin)}. Add that to beside.")
        if TRUTH in needs and not steps[gap.pin].settings.simulated:
            raise InputError(f"{gap.fact} is known only in a simulation. Leave it out.")
        if SAMPLER_COMPARISON in needs and (
            steps[gap.pin] is not step or step.view.tab != "samplers"
        ):
            raise InputError(f'{gap.fact} needs this step to have view.tab = "samplers".')

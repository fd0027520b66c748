"""All that one browser tab holds and can do, apart from how it is drawn."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.settings._assign import assign, assign_survey, quoted, set_checked
from bhmf_dash.settings._links import Link, to_query, usual_view
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._view import SIMULATED_TABS, TABS
from bhmf_dash.teaching._lesson import FOLDER_VARIABLE, Lesson, lesson_files, read_lesson
from bhmf_dash.ui._frame import Frame
from bhmf_dash.ui._look import Look
from bhmf_dash.ui._pins import Pinboard
from bhmf_dash.ui._player import Player
from bhmf_dash.ui._session import Session
from bhmf_dash.ui._stepper import Stepper

_MOST_SOURCES_UNASKED = 5000
_MOST_COMPLAINTS = 6


class Desk:
    """Every action ends in a redraw. One that is refused leaves a notice, and changes nothing."""

    def __init__(self, link: Link, redraw: Callable[[], None]) -> None:
        self.session, self.view, self.redraw = Session(link.settings), link.view, redraw
        self.stepper, self._own_pins = Stepper(), Pinboard()
        self.player: Player | None = None
        self.notice = ("", "")  # Its tone and its words.
        complaints, name = list(link.complaints), self.view.lesson
        if name in (self.lessons[0] if name else ()):
            self._play(name, self.view.lesson_step - 1)
        elif name:
            complaints.append(f"There is no lesson {quoted(name)} on this server.")
        lo, hi = self.z_range
        if not lo <= self.view.redshift <= hi:
            complaints.append(f"redshift must be inside the survey's range, {lo:g} to {hi:g}.")
        if complaints:
            more = len(complaints) - _MOST_COMPLAINTS
            words = " ".join(complaints[:_MOST_COMPLAINTS]) + f" And {more} more." * (more > 0)
            self.notice = "trouble", f"Part of the link was left out. {words}"

    @cached_property
    def lessons(self) -> tuple[dict[str, Lesson], list[str]]:
        """Those that can be read, by name, and what is wrong with the others."""
        folder, lessons, faults = os.environ.get(FOLDER_VARIABLE), {}, []
        try:
            files = lesson_files(Path(folder) if folder else None)
        except InputError:
            files, faults = lesson_files(None), ["The teacher's folder of lessons is empty."]
        for path in files:
            try:
                lessons[path.stem] = read_lesson(path)
            except InputError as error:
                faults.append(str(error))
        return lessons, faults

    @property
    def pinboard(self) -> Pinboard:
        return self.player.pinboard if self.player else self._own_pins

    @property
    def look(self) -> Look:
        return Look(self.view.theme == "dark", self.view.presentation)

    @property
    def tabs(self) -> list[str]:
        simulated = self.session.scene.settings.simulated
        return [tab for tab in TABS if simulated or tab not in SIMULATED_TABS]

    @property
    def z_range(self) -> tuple[float, float]:
        return self.session.last_good.sample.survey.z_range  # type: ignore[union-attr]

    def frame(self) -> Frame:
        """The present moment, with the view brought inside what the data allow."""
        view, (lo, hi), player = self.view, self.z_range, self.player
        view.redshift = min(max(view.redshift, lo), hi)
        view.tab = view.tab if view.tab in self.tabs else self.tabs[0]
        view.lesson, view.lesson_step = (
            (player.lesson.name, player.index + 1) if player else ("", 1)
        )
        return Frame(self.session.scene, self.session.snapshot, view.redshift)

    def query(self) -> str:
        return to_query(self.session.scene.settings, self.view)

    @contextmanager
    def acting(self) -> Iterator[None]:
        self.notice = ("", "")
        try:
            yield
        except InputError as error:
            self.notice = "trouble", str(error)
        self.redraw()

    def do(self, action: Callable[..., Any], *arguments: Any) -> None:
        with self.acting():
            action(*arguments)

    def begin(self) -> None:
        """Start the first fit, unless a link has asked for a large one."""
        sample = self.session.scene.sample
        if sample is not None and len(sample) > _MOST_SOURCES_UNASKED:
            held = f'This link asks for a fit of {len(sample):,} sources. "Restart" runs it.'
            self.notice = self.notice[0] or "news", f"{self.notice[1]} {held}".strip()
        else:
            self.session.restart()
        self.redraw()

    def edit(self, key: str, value: Any, *, final: bool = True) -> None:
        with self.acting():
            self.session.edit(key, value, final=final)

    def show(self, name: str, value: Any) -> None:
        """Change the view. Widgets that are only catching up with it change nothing."""
        if value != getattr(self.view, name):
            set_checked(self.view, name, value, called=name)
            self.redraw()

    def choose_source(self, source: str) -> None:
        if source != self.session.scene.settings.data.source:
            with self.acting():
                self.session.load(preset(source))
                self.view.redshift = usual_view(self.session.scene.settings).redshift

    def choose_survey(self, name: str) -> None:
        with self.acting():
            assign_survey(settings := self.session.scene.settings.copy(), name)
            self.session.load(settings)

    def reset(self, section: str) -> None:
        """Put one section of the settings back as the preset has it."""
        with self.acting():
            settings = self.session.scene.settings.copy()
            for name, value in preset(settings.data.source).as_dict()[section].items():
                assign(settings, f"{section}.{name}", value)
            self.session.load(settings)

    def pin(self) -> None:
        with self.acting():
            if (snapshot := self.session.snapshot) and not self.pinboard.holds(snapshot):
                self.pinboard.add(snapshot)

    def unpin(self, slot: int) -> None:
        self.do(self.pinboard.remove, slot)

    def rename_pin(self, slot: int, name: str) -> None:
        if any(pin.slot == slot and pin.name != name for pin in self.pinboard.pins):
            self.do(self.pinboard.rename, slot, name)

    def open_lesson(self, name: str | None) -> None:
        with self.acting():
            self.player = None
            if name:
                self._play(name, 0)

    def _play(self, name: str, index: int) -> None:
        self.player = Player(self.lessons[0][name], self.session, self.view, self.stepper)
        self.player.go(index)

    def forward(self) -> None:
        """A lesson's natural next move, for a presenter's one button."""
        if (player := self.player) is None:
            return
        if not player.shown:
            self.do(player.show)
        elif player.index + 1 < len(player.lesson.steps):
            self.do(player.go, player.index + 1)
        else:
            names = [*self.lessons[0], None]
            self.open_lesson(names[names.index(player.lesson.name) + 1])

    def back(self) -> None:
        if player := self.player:
            self.do(player.go, player.index - 1)

"""All that one browser tab holds and can do, apart from how it is drawn."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.analysis._remedies import Remedy
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.settings._assign import assign, assign_survey, quoted, set_checked
from bhmf_dash.settings._links import Link, to_query, usual_view
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._view import ONLY_WITH, TABS
from bhmf_dash.teaching._lesson import Lesson, lesson_files, read_lesson
from bhmf_dash.ui import _hosting as hosting
from bhmf_dash.ui._names import for_page
from bhmf_dash.ui.kit._look import Look
from bhmf_dash.ui.state._checking import check_of
from bhmf_dash.ui.state._comparison_stepper import ComparisonStepper
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._fit_controller import FitController
from bhmf_dash.ui.state._lesson_player import LessonPlayer
from bhmf_dash.ui.state._pins import Pinboard
from bhmf_dash.ui.state._user_files import UserFiles

_MOST_SOURCES_UNASKED = 5000
_MOST_COMPLAINTS = 6


class TabState:
    """Every action ends in a redraw. One that is refused leaves a notice, and changes nothing."""

    def __init__(self, link: Link, redraw: Callable[[], None]) -> None:
        self.view, self.redraw = link.view, redraw
        # The user's own work waits in a session of its own while a preset is shown.
        self.controller = self._built_in = FitController(link.settings)
        self.user_files, self._touched = UserFiles(self.adopt), time.monotonic()
        self.deliver: Callable[[str, str | bytes], None] = lambda name, content: None
        self.stepper, self._own_pins = ComparisonStepper(), Pinboard()
        self.player: LessonPlayer | None = None
        self.notice = ("", "")  # Its tone and its words.
        complaints, name = list(link.complaints), self.view.lesson
        if name in (self.lessons[0] if name else ()):
            self._play(name, self.view.lesson_step - 1)
        elif name:
            complaints.append(f"There is no lesson {quoted(name)} on this server.")
        self._sides = ["controls", *["lessons"] * bool(self.player)]  # The last is on top.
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
        lessons, faults = {}, []
        try:
            files = lesson_files(hosting.chosen_path(hosting.LESSONS))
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
        """A lesson's fits stand in for the user's own while it compares them."""
        lesson = self.player.pinboard if self.player else None
        return lesson if lesson is not None and lesson.locked else self._own_pins

    @property
    def marked(self) -> list[float]:
        """The masses that the lesson is speaking of."""
        return self.player.step.masses if self.player and self.player.shown else []

    @property
    def side(self) -> str:
        return self._sides[-1]

    def toggle_side(self, side: str) -> None:
        rest = [other for other in self._sides if other != side]
        self._sides = rest + [side] * (side != self.side)
        self.redraw()

    def dismiss(self) -> None:
        with self.acting():
            self._sides = [side for side in self._sides if side != "glossary"]

    @property
    def look(self) -> Look:
        return Look(self.view.theme == "dark", self.view.presentation)

    @property
    def tabs(self) -> list[str]:
        source = self.controller.setup.settings.data.source
        if source == FILE and self.controller.last_good.inputs is None:
            return ["catalogue"]
        return [tab for tab in TABS if ONLY_WITH.get(tab, source) == source]

    @property
    def z_range(self) -> tuple[float, float]:
        return self.controller.last_good.sample.survey.z_range  # type: ignore[union-attr]

    def frame(self) -> DisplayFrame:
        """The present moment, with the view brought inside what the data allow."""
        view, (lo, hi), player = self.view, self.z_range, self.player
        view.redshift = min(max(view.redshift, lo), hi)
        view.tab = view.tab if view.tab in self.tabs else self.tabs[0]
        view.lesson, view.lesson_step = (
            (player.lesson.name, player.index + 1) if player else ("", 1)
        )
        setup, snapshot, other = (
            self.controller.setup,
            self.controller.snapshot,
            self.controller.other,
        )
        overlays = tuple(self.user_files.overlays.values())
        return DisplayFrame(setup, snapshot, view.redshift, overlays, check_of(snapshot), other)

    def query(self) -> str:
        return to_query(self.controller.setup.settings, self.view)

    def poll(self) -> bool:
        """Take in what has finished in the background. Returns whether more is awaited."""
        try:
            self.user_files.poll()
        except InputError as error:
            self.notice = "trouble", for_page(str(error))
        snapshot = self.controller.snapshot
        running = snapshot is not None and not (snapshot.stage.finished or snapshot.paused)
        if running and time.monotonic() - self._touched > hosting.FORGOTTEN_SECONDS:
            self.controller.set_paused(True)
            self.notice = (
                "news",
                'The page was left alone, so the fit has paused. "Resume" goes on.',
            )
        teaching = self.player is not None and self.player.poll()
        if self.player and self.player.waiting:
            self._turn_to(self._built_in)
        return teaching or bool(self.user_files.busy)

    def close(self) -> None:
        self._built_in.close()
        self.user_files.close()

    @contextmanager
    def acting(self) -> Iterator[None]:
        self.notice, self._touched = ("", ""), time.monotonic()
        try:
            yield
        except InputError as error:
            self.notice = "trouble", for_page(str(error))
        self.redraw()

    def refuse(self, message: str) -> None:
        with self.acting():
            raise InputError(message)

    def do(self, action: Callable[..., Any], *arguments: Any) -> None:
        with self.acting():
            action(*arguments)

    def begin(self) -> None:
        """Start the first fit, unless a link has asked for a large one."""
        sample = self.controller.setup.sample
        if sample is not None and len(sample) > _MOST_SOURCES_UNASKED:
            held = f'This link asks for a fit of {len(sample):,} sources. "Fit" runs it.'
            self.notice = self.notice[0] or "news", f"{self.notice[1]} {held}".strip()
        elif self.controller is self._built_in and self.controller.snapshot is None:
            self.controller.start()
        self.redraw()

    def edit(self, key: str, value: Any, *, final: bool = True) -> None:
        with self.acting():
            self.controller.edit(key, value, final=final)

    def show(self, name: str, value: Any) -> None:
        """Change the view. Widgets that are only catching up with it change nothing."""
        if value != getattr(self.view, name):
            set_checked(self.view, name, value, called=name)
            self._touched = time.monotonic()
            self.redraw()

    def choose_source(self, source: str) -> None:
        if source == self.controller.setup.settings.data.source:
            return
        with self.acting():
            if source == FILE:
                self._turn_to(self.user_files.controller)
                self.view.tab = "catalogue"
                return
            self._built_in.armed = True
            same = source == self._built_in.setup.settings.data.source
            self._built_in.load(self._built_in.setup.settings if same else preset(source))
            self._turn_to(self._built_in)
            self._centre()

    def adopt(self, found: Snapshot | RunSettings) -> None:
        """Show a saved run, or the settings from a file."""
        settings = found.problem.settings if isinstance(found, Snapshot) else found
        own = settings.data.source == FILE
        if isinstance(found, Snapshot):
            (self.user_files if own else self._built_in).reopen(found)
        elif own:
            self.user_files.describe(found)
        else:
            self._built_in.armed = False
            self._built_in.load(found)
        self._turn_to(self.user_files.controller if own else self._built_in)
        self._centre()
        self.view.tab = "catalogue" if own and found is settings else "overview"

    def fit_and_watch(self) -> None:
        with self.acting():
            if self.controller.snapshot is None:
                self.controller.start()
                self._centre()
            self.view.tab = "overview"

    def download(self, name: str, make: Callable[[], str | bytes]) -> None:
        self.do(
            self.user_files.start, f"Preparing {name}…", make, lambda made: self.deliver(name, made)
        )

    def _turn_to(self, controller: FitController) -> None:
        if controller is not self.controller:
            self.controller.set_present(False)
            self.controller = controller
            controller.set_present(True)

    def _centre(self) -> None:
        settings, sample = self.controller.setup.settings, self.controller.setup.sample
        self.view.redshift = usual_view(settings).redshift
        if sample is not None and len(sample) and not settings.sampler.at_z:
            self.view.redshift = round(float(np.median(sample.z)), 2) or sample.survey.z_range[1]

    def choose_survey(self, name: str) -> None:
        with self.acting():
            assign_survey(settings := self.controller.setup.settings.copy(), name)
            self.controller.load(settings)

    def reset(self, section: str) -> None:
        """Put one section of the settings back as the preset has it."""
        with self.acting():
            settings = self.controller.setup.settings.copy()
            for name, value in preset(settings.data.source).as_dict()[section].items():
                assign(settings, f"{section}.{name}", value)
            self.controller.load(settings)

    def apply(self, remedy: Remedy) -> None:
        with self.acting():
            self.controller.armed = True
            self.controller.load(remedy.applied_to(self.controller.setup.settings))

    def toggle_other_relation(self) -> None:
        with self.acting():
            self.controller.toggle_other()
            if self.controller.other is not None:
                self.view.tab = "overview"

    def pin(self) -> None:
        with self.acting():
            if (snapshot := self.controller.snapshot) and not self._own_pins.holds(snapshot):
                self._own_pins.add(snapshot)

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
                self.view.tab = "overview"

    def _play(self, name: str, index: int) -> None:
        self.player = LessonPlayer(self.lessons[0][name], self._built_in, self.view, self.stepper)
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

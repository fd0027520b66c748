"""All that one browser tab holds and can do, apart from how it is drawn."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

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

_TOTAL_FOR_BQS = 900_000  # The paper's 200,000 give the BQS-like survey about 20 quasars, not 87.
_MOST_SOURCES_UNASKED = 5000  # A link to a larger fit waits until the user presses "Fit".
_MOST_COMPLAINTS = 6  # How many of a link's faults are listed.


class Notice(NamedTuple):
    """A banner above the plots."""

    tone: str  # Its CSS class, such as "news" or "trouble".
    text: str


_NO_NOTICE = Notice("", "")


class Lessons(NamedTuple):
    """The lessons on this server."""

    by_name: dict[str, Lesson]
    faults: list[str]  # What is wrong with those that could not be read.


class TabState:
    """The state of one browser tab, with a method for each thing that the user can do.

    `link` gives the first settings and view. Every action ends in a call of `redraw`. One that is
    refused leaves a notice, and changes nothing.
    """

    def __init__(self, link: Link, redraw: Callable[[], None]) -> None:
        self.view = link.view
        self.redraw = redraw
        self._built_in = FitController(link.settings)
        self.user_files = UserFiles(self.adopt)
        # The controller that is shown. The other keeps its work, paused.
        self.controller = self._built_in
        # Sends a file to the browser. The page replaces it.
        self.deliver: Callable[[str, str | bytes], None] = lambda name, content: None
        self.stepper = ComparisonStepper()
        self.player: LessonPlayer | None = None
        self.notice = _NO_NOTICE
        self._own_pins = Pinboard()
        self._last_action_at = time.monotonic()
        self._sidebars = ["controls"]  # Those that are open. The last is on top.
        self._follow_link(link)

    def _follow_link(self, link: Link) -> None:
        """Open the link's lesson, and tell the user of any part that could not be used."""
        complaints = list(link.complaints)
        if name := self.view.lesson:
            if name in self.lessons.by_name:
                self._play(name, self.view.lesson_step - 1)
                self._sidebars.append("lessons")
            else:
                complaints.append(f"There is no lesson {quoted(name)} on this server.")
        lo, hi = self.z_range
        if not lo <= self.view.redshift <= hi:
            complaints.append(f"redshift must be inside the survey's range, {lo:g} to {hi:g}.")
        if complaints:
            text = " ".join(complaints[:_MOST_COMPLAINTS])
            more = len(complaints) - _MOST_COMPLAINTS
            if more > 0:
                text += f" And {more} more."
            self.notice = Notice("trouble", f"Part of the link was left out. {text}")

    # What the page reads.

    @cached_property
    def lessons(self) -> Lessons:
        """The shipped lessons and the teacher's, read when they are first wanted."""
        by_name = {}
        faults = []
        try:
            files = lesson_files(hosting.chosen_path(hosting.LESSONS))
        except InputError:
            files = lesson_files(None)
            faults.append("The teacher's folder of lessons is empty.")
        for path in files:
            try:
                by_name[path.stem] = read_lesson(path)
            except InputError as error:
                faults.append(str(error))
        return Lessons(by_name, faults)

    @property
    def pinboard(self) -> Pinboard:
        """The pinned fits to show: a lesson's while it compares some, or else the user's own."""
        if self.player and self.player.pinboard.locked:
            return self.player.pinboard
        return self._own_pins

    @property
    def marked(self) -> list[float]:
        """The masses that the lesson is speaking of, as log M (solar masses)."""
        return self.player.step.masses if self.player and self.player.shown else []

    @property
    def sidebar(self) -> str:
        """What the sidebar shows: "controls", "lessons" or "glossary"."""
        return self._sidebars[-1]

    @property
    def look(self) -> Look:
        return Look(dark=self.view.theme == "dark", large=self.view.presentation)

    @property
    def tabs(self) -> list[str]:
        """The names of the views that the data set offers, in the menu's order."""
        source = self.controller.setup.settings.data.source
        if source == FILE and self.controller.last_good.inputs is None:
            return ["catalogue"]
        return [tab for tab in TABS if ONLY_WITH.get(tab, source) == source]

    @property
    def z_range(self) -> tuple[float, float]:
        """The lowest and highest redshift of the latest valid survey."""
        return self.controller.last_good.sample.z_range  # type: ignore[union-attr]

    def frame(self) -> DisplayFrame:
        """What to draw at present. It first brings `view` into line with the data and lesson."""
        view = self.view
        lo, hi = self.z_range
        view.redshift = min(max(view.redshift, lo), hi)
        if view.tab not in self.tabs:
            view.tab = self.tabs[0]
        view.lesson = self.player.lesson.name if self.player else ""
        view.lesson_step = self.player.index + 1 if self.player else 1
        snapshot = self.controller.snapshot
        return DisplayFrame(
            setup=self.controller.setup,
            snapshot=snapshot,
            z=view.redshift,
            other=self.controller.other,
            overlays=tuple(self.user_files.overlays.values()),
            check=check_of(snapshot),
        )

    def query(self) -> str:
        """The query string of a link that restores these settings and this view."""
        return to_query(self.controller.setup.settings, self.view)

    # The tab's life, from loading to closing.

    def begin(self) -> None:
        """Start the first fit, unless a link has asked for a large one."""
        sample = self.controller.setup.sample
        if sample is not None and len(sample) > _MOST_SOURCES_UNASKED:
            held = f'This link asks for a fit of {len(sample):,} sources. "Fit" runs it.'
            self.notice = Notice(self.notice.tone or "news", f"{self.notice.text} {held}".strip())
        elif self.controller is self._built_in and self.controller.snapshot is None:
            self.controller.start()
        self.redraw()

    def poll(self) -> bool:
        """Take in what has finished in the background. Returns whether more is awaited."""
        try:
            self.user_files.poll()
        except InputError as error:
            self.notice = Notice("trouble", for_page(str(error)))
        if self.user_files.news:
            text = " ".join([self.notice.text, *self.user_files.news]).strip()
            self.notice = Notice(self.notice.tone or "news", text)
            self.user_files.news.clear()
        self._pause_if_forgotten()
        lesson_waiting = self.player is not None and self.player.poll()
        if self.player and self.player.waiting:
            self._switch_to(self._built_in)
        return lesson_waiting or bool(self.user_files.busy)

    def _pause_if_forgotten(self) -> None:
        snapshot = self.controller.snapshot
        running = snapshot is not None and not (snapshot.stage.finished or snapshot.paused)
        if running and time.monotonic() - self._last_action_at > hosting.FORGOTTEN_SECONDS:
            self.controller.set_paused(True)
            text = 'The page was left alone, so the fit has paused. "Resume" goes on.'
            self.notice = Notice("news", text)

    def close(self) -> None:
        """Let go of the tab's fits and files."""
        self._built_in.close()
        self.user_files.close()

    # Running an action.

    @contextmanager
    def acting(self) -> Iterator[None]:
        """Wrap an action: clear the notice, turn an InputError into a new one, and redraw."""
        self.notice = _NO_NOTICE
        self._last_action_at = time.monotonic()
        try:
            yield
        except InputError as error:
            self.notice = Notice("trouble", for_page(str(error)))
        self.redraw()

    def do(self, action: Callable[..., Any], *arguments: Any) -> None:
        """Call a function as an action of the user's, so that a refusal becomes a notice."""
        with self.acting():
            action(*arguments)

    def refuse(self, message: str) -> None:
        """Tell the user why something cannot be done."""
        with self.acting():
            raise InputError(message)

    # Actions on the view.

    def show(self, name: str, value: Any) -> None:
        """Change one of the `ViewSettings`. A widget that only repeats its value does nothing."""
        if value != getattr(self.view, name):
            set_checked(self.view, name, value, called=name)
            self._last_action_at = time.monotonic()
            self.redraw()

    def toggle_sidebar(self, name: str) -> None:
        """Bring "lessons" or "glossary" to the top of the sidebar, or close it if it is there."""
        was_on_top = name == self.sidebar
        self._sidebars = [other for other in self._sidebars if other != name]
        if not was_on_top:
            self._sidebars.append(name)
        self.redraw()

    def show_controls(self) -> None:
        """Close the lessons and the glossary. An open lesson keeps its place."""
        self._sidebars = ["controls"]
        self.redraw()

    def dismiss(self) -> None:
        """Close the glossary, and clear the notice."""
        with self.acting():
            self._sidebars = [name for name in self._sidebars if name != "glossary"]

    # Actions on the settings and the fit.

    def edit(self, key: str, value: Any, *, final: bool = True) -> None:
        """Change one setting, such as "survey.area". `final` is false while a slider is held."""
        with self.acting():
            self.controller.edit(key, value, final=final)

    def choose_source(self, source: str) -> None:
        """Show another data set: the user's catalogue, or a built-in one, which is then fitted."""
        if source == self.controller.setup.settings.data.source:
            return
        with self.acting():
            if source == FILE:
                self._switch_to(self.user_files.controller)
                self.view.tab = "catalogue"
                return
            kept = self._built_in.setup.settings
            self._built_in.armed = True
            self._built_in.load(kept if source == kept.data.source else preset(source))
            self._switch_to(self._built_in)
            self._centre_redshift()

    def choose_edited_survey(self, index: int) -> None:
        """Have the controls and the Catalogue tab show another of the user's surveys."""
        with self.acting():
            self.controller.chosen = index

    def adopt(self, found: Snapshot | RunSettings) -> None:
        """Show a saved run, or the settings from a file, in the controller for its data set."""
        settings = found.problem.settings if isinstance(found, Snapshot) else found
        own_data = settings.data.source == FILE
        tab = "overview"
        if isinstance(found, Snapshot):
            if own_data:
                self.user_files.reopen(found)
            else:
                self._built_in.reopen(found)
        elif own_data:
            self.user_files.describe(found)
            tab = "catalogue"
        else:
            self._built_in.armed = False
            self._built_in.load(found)
        self._switch_to(self.user_files.controller if own_data else self._built_in)
        self._centre_redshift()
        self.view.tab = tab

    def fit_and_watch(self) -> None:
        """Start a fit if there is none, and turn to the overview."""
        with self.acting():
            if self.controller.snapshot is None:
                self.controller.start()
                self._centre_redshift()
            self.view.tab = "overview"

    def choose_survey(self, name: str) -> None:
        """Give the simulated survey the area and limits of one of the preset surveys.

        The BQS-like one gets a fuller universe, unless the user has chosen the number of quasars.
        """
        with self.acting():
            settings = self.controller.setup.settings.copy()
            assign_survey(settings, name)
            usual = settings.declaration("universe.total_number").default
            old, new = (usual, _TOTAL_FOR_BQS) if name == "bqs" else (_TOTAL_FOR_BQS, usual)
            if settings.universe.total_number == old:
                settings.universe.total_number = new
                why = (
                    ", so that about as many are found as in the real BQS"
                    if new > old
                    else " again"
                )
                self.notice = Notice("news", f"The universe holds {new:,} quasars{why}.")
            self.controller.load(settings)

    def reset(self, section: str) -> None:
        """Put one section of the settings back as the preset has it."""
        with self.acting():
            settings = self.controller.setup.settings.copy()
            for name, value in preset(settings.data.source).as_dict()[section].items():
                assign(settings, f"{section}.{name}", value)
            self.controller.load(settings)

    def apply(self, remedy: Remedy) -> None:
        """Make the change that a failed model check suggests, and fit again."""
        with self.acting():
            self.controller.armed = True
            self.controller.load(remedy.applied_to(self.controller.setup.settings))

    def toggle_other_relation(self) -> None:
        """Overlay a fit with the other relation between mass and luminosity, or hide it."""
        with self.acting():
            self.controller.toggle_other()
            if self.controller.other is not None:
                self.view.tab = "overview"

    def download(self, name: str, make: Callable[[], str | bytes]) -> None:
        """Call `make` in the background, and send its result to the browser as the file `name`."""
        with self.acting():
            self.user_files.start(
                f"Preparing {name}…", make, then=lambda content: self.deliver(name, content)
            )

    def _switch_to(self, controller: FitController) -> None:
        """Show this controller, and make the other's fit wait."""
        if controller is not self.controller:
            self.controller.set_present(False)
            self.controller = controller
            controller.set_present(True)

    def _centre_redshift(self) -> None:
        """Show the middle one of the redshifts to report, or else the sources' median."""
        settings = self.controller.setup.settings
        sample = self.controller.setup.sample
        self.view.redshift = usual_view(settings).redshift
        if sample is not None and len(sample) and not settings.sampler.at_z:
            median = round(float(np.median(sample.z)), 2)
            self.view.redshift = median or sample.z_range[1]  # It may round to zero.

    # Actions on pinned fits.

    def pin(self) -> None:
        """Keep the present fit for comparison, unless it is kept already."""
        with self.acting():
            snapshot = self.controller.snapshot
            if snapshot and not self._own_pins.holds(snapshot):
                self._own_pins.add(snapshot)

    def unpin(self, slot: int) -> None:
        self.do(self.pinboard.remove, slot)

    def rename_pin(self, slot: int, name: str) -> None:
        """Rename a pinned fit. A text box that only repeats its name does nothing."""
        if any(pin.slot == slot and pin.name != name for pin in self.pinboard.pins):
            self.do(self.pinboard.rename, slot, name)

    # Actions on lessons.

    def open_lesson(self, name: str | None) -> None:
        """Open a lesson at its first step. None goes back to the list of lessons."""
        with self.acting():
            self.player = None
            if name:
                self._play(name, 0)
                self.view.tab = "overview"

    def _play(self, name: str, index: int) -> None:
        lesson = self.lessons.by_name[name]
        self.player = LessonPlayer(lesson, self._built_in, self.view, self.stepper)
        self.player.go(index)

    def forward(self) -> None:
        """Move the lesson on: show its step, or else go to the next step or the next lesson."""
        player = self.player
        if player is None:
            return
        if not player.shown:
            self.do(player.show)
        elif player.index + 1 < len(player.lesson.steps):
            self.do(player.go, player.index + 1)
        else:
            names = [*self.lessons.by_name, None]  # The list of lessons follows the last.
            self.open_lesson(names[names.index(player.lesson.name) + 1])

    def back(self) -> None:
        """Go to the lesson's previous step."""
        if self.player:
            self.do(self.player.go, self.player.index - 1)

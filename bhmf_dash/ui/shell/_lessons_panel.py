"""The lessons, beside the plots: their list, or the open one's step."""

from functools import partial
from html import escape
from typing import Any

import panel as pn

from bhmf_dash.settings._presets import preset
from bhmf_dash.teaching._lesson import Step
from bhmf_dash.ui._names import differences
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._lesson_player import LessonPlayer
from bhmf_dash.ui.state._tab_state import TabState

_WRAPPING_BUTTON: dict[str, Any] = {
    "sizing_mode": "stretch_width",
    "margin": (3, 0),
    "variant": "listed",
}


class LessonsPanel:
    """The sidebar that shows the list of lessons or, while one is open, its present step."""

    def __init__(self, tab_state: TabState) -> None:
        self._tab_state = tab_state
        self._drawn: object = object()  # What was last drawn, which at first equals nothing.
        self._step_of_choices: Step | None = None
        self._title = style.html()
        self._text = style.html(margin=(4, 0))
        self._choices = pn.Column(sizing_mode="stretch_width")
        self._back = widgets.button("Back", "go to the step before (B, or Page Up)", tab_state.back)
        self._next = widgets.button(
            "Show me",
            "move the lesson on (N, or Page Down)",
            tab_state.forward,
            variant="contained",
        )
        leave = widgets.button(
            "All lessons", "leave this one", partial(tab_state.open_lesson, None), variant="text"
        )
        buttons = style.toolbar(self._back, self._next, leave, margin=(6, 0))
        buttons.styles = buttons.styles | {"gap": "6px"}
        self._step_items = [self._title, buttons, self._text, self._choices]
        self.layout = pn.Column(sizing_mode="stretch_width", margin=(10, 14))

    def draw(self) -> None:
        """Show the list or the step, if it has changed."""
        player = self._tab_state.player
        state = None
        if player:
            state = (player.step, player.shown, player.explanation, player.warning, player.moved)
        if state == self._drawn:
            return
        self._drawn = state
        if player:
            self._draw_step(player)
        else:
            self._draw_list()

    def _draw_step(self, player: LessonPlayer) -> None:
        if self._title not in self.layout:
            self.layout[:] = self._step_items
        self._title.object = (
            f'<div class="lesson"><p class="overline">Step {player.index + 1} of '
            f"{len(player.lesson.steps)}</p>"
            f"<h2>{escape(player.lesson.title)}</h2></div>"
        )
        self._text.object = f'<div class="lesson" aria-live="polite">{_step_html(player)}</div>'
        if self._step_of_choices is not player.step:
            self._step_of_choices = player.step
            predict = partial(self._tab_state.do, player.show)
            self._choices[:] = [
                widgets.button(text, "predict this", partial(predict, guess), **_WRAPPING_BUTTON)
                for guess, text in enumerate(player.step.choices)
            ]
        self._choices.visible = not player.shown
        self._back.disabled = player.index == 0
        widgets.relabel(self._next, self._next_label(player))

    def _next_label(self, player: LessonPlayer) -> str:
        """The label that says what `TabState.forward` will do."""
        if not player.shown:
            return "Show me"
        if player.index + 1 < len(player.lesson.steps):
            return "Next"
        last_lesson = list(self._tab_state.lessons.by_name)[-1]
        return "Finish" if player.lesson.name == last_lesson else "Next lesson"

    def _draw_list(self) -> None:
        self._step_of_choices = None
        lessons = self._tab_state.lessons
        opening = "Each step asks for a prediction, sets the controls, and explains what you see."
        items = [
            style.html(f'<div class="lesson"><h2>Lessons</h2></div>{style.paragraph(opening)}')
        ]
        items += [style.html(style.paragraph(fault, "warning")) for fault in lessons.faults]
        options = _WRAPPING_BUTTON | {"margin": (9, 0, 2, 0)}
        for number, lesson in enumerate(lessons.by_name.values(), 1):
            start = partial(self._tab_state.open_lesson, lesson.name)
            items.append(widgets.button(f"{number}. {lesson.title}", "open it", start, **options))
            items.append(style.html(style.paragraph(lesson.summary, "small-print")))
        self.layout[:] = items


def _step_html(player: LessonPlayer) -> str:
    """The step's question and, once it has run, its answer and explanation."""
    step = player.step
    warning = style.paragraph(player.warning, "warning")
    if not player.shown:
        ask = "Choose your prediction:" if step.choices else 'Predict, then press "Show me".'
        return style.paragraph(step.question, "question") + warning + style.paragraph(ask, "aside")
    text = style.paragraph(step.question, "aside")
    if player.waiting:
        return text + style.paragraph("Running. Watch the plot.", "working")
    text += _answer_html(step, player.guess) + warning
    text += "".join(map(style.paragraph, player.explanation.strip().split("\n\n")))
    if player.moved:
        return text + style.paragraph("You have changed the settings since this run.", "warning")
    return text + _changes_html(player)


def _answer_html(step: Step, guess: int | None) -> str:
    """The right choice, if the step has one, and how the user's guess compares with it."""
    if step.answer is None:
        return ""
    answer = step.choices[step.answer]
    if guess is None:
        return style.paragraph(f"Answer: {answer}", "answer")
    if guess == step.answer:
        return style.paragraph(f"Right: {answer}", "answer right")
    chosen = style.paragraph(f"You chose: {step.choices[guess]}", "aside")
    return chosen + style.paragraph(f"The answer: {answer}", "answer")


def _changes_html(player: LessonPlayer) -> str:
    """A folded list of the settings that differ from the previous step's, or from the preset's."""
    settings = player.step.settings
    if player.index > 0:
        before = player.lesson.steps[player.index - 1].settings
    else:
        before = preset(settings.data.source)
    changed = differences([before, settings])
    if not changed:
        return ""
    listed = "".join(style.paragraph(f"{label}: {new}", "aside") for label, _, new in changed)
    return f"<details><summary>Settings changed</summary>{listed}</details>"

"""The lessons, beside the plots: their list, or the open one's step."""

from functools import partial
from html import escape
from typing import Any

import panel as pn

from bhmf_dash.settings._presets import preset
from bhmf_dash.ui._names import differences
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._lesson_player import LessonPlayer
from bhmf_dash.ui.state._tab_state import TabState

_LONG: dict[str, Any] = {
    "sizing_mode": "stretch_width",
    "margin": (3, 0),
    "sx": {"whiteSpace": "normal", "justifyContent": "flex-start", "textAlign": "left"},
}


class LessonsPanel:
    def __init__(self, tab_state: TabState) -> None:
        self._tab_state, self._state, self._asked = tab_state, object(), object()
        self._title, self._words = style.html(), style.html(margin=(4, 0))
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
        self._step = [self._title, buttons, self._words, self._choices]
        self.layout = pn.Column(sizing_mode="stretch_width", margin=(10, 14))

    def draw(self) -> None:
        player = self._tab_state.player
        state = player and (
            player.step,
            player.shown,
            player.explanation,
            player.warning,
            player.moved,
        )
        if self._state == state:
            return
        self._state = state
        if player is None:
            self.layout[:] = self._list()
            return
        if self._title not in self.layout:
            self.layout[:] = self._step
        step, count = player.step, len(player.lesson.steps)
        self._title.object = (
            f'<div class="lesson"><h3>Step {player.index + 1} of {count}</h3>'
            f"<h2>{escape(player.lesson.title)}</h2></div>"
        )
        self._words.object = f'<div class="lesson" aria-live="polite">{_words(player)}</div>'
        if self._asked is not step:
            self._asked = step
            self._choices[:] = [
                widgets.button(
                    text, "predict this", partial(self._tab_state.do, player.show, i), **_LONG
                )
                for i, text in enumerate(step.choices)
            ]
        self._choices.visible, self._back.disabled = not player.shown, player.index == 0
        last = player.lesson.name == list(self._tab_state.lessons[0])[-1]
        onward = "Next" if player.index + 1 < count else "Finish" if last else "Next lesson"
        widgets.relabel(self._next, onward if player.shown else "Show me")

    def _list(self) -> list[Any]:
        (lessons, faults), self._asked = self._tab_state.lessons, None
        opening = "Each step asks for a prediction, sets the controls, and explains what you see."
        items = [
            style.html(f'<div class="lesson"><h2>Lessons</h2></div>{style.paragraph(opening)}')
        ]
        items += [style.html(style.paragraph(fault, "warning")) for fault in faults]
        for number, lesson in enumerate(lessons.values(), 1):
            start = partial(self._tab_state.open_lesson, lesson.name)
            summary = style.paragraph(lesson.summary, "small-print")
            items += [
                widgets.button(
                    f"{number}. {lesson.title}",
                    "open it",
                    start,
                    **_LONG | {"margin": (9, 0, 2, 0)},
                ),
                style.html(summary),
            ]
        return items


def _words(player: LessonPlayer) -> str:
    step, warning = player.step, style.paragraph(player.warning, "warning")
    if not player.shown:
        ask = "Choose your prediction:" if step.choices else 'Predict, then press "Show me".'
        return style.paragraph(step.question, "question") + warning + style.paragraph(ask, "aside")
    text = style.paragraph(step.question, "aside")
    if player.waiting:
        return text + style.paragraph("Running. Watch the plot.", "working")
    if step.answer is not None:
        right = player.guess == step.answer
        if not right and player.guess is not None:
            text += style.paragraph(f"You chose: {step.choices[player.guess]}", "aside")
        verdict = "Answer" if player.guess is None else "Right" if right else "The answer"
        text += style.paragraph(
            f"{verdict}: {step.choices[step.answer]}", "answer" + " right" * right
        )
    text += warning + "".join(map(style.paragraph, player.explanation.strip().split("\n\n")))
    if player.moved:
        return text + style.paragraph("You have changed the settings since this run.", "warning")
    before = player.lesson.steps[player.index - 1].settings if player.index else None
    changed = differences([before or preset(step.settings.data.source), step.settings])
    listed = "".join(style.paragraph(f"{label}: {new}", "aside") for label, _, new in changed)
    return text + f"<details><summary>Settings changed</summary>{listed}</details>" * bool(changed)

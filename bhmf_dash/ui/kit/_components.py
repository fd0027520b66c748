"""The page's controls: Panel components that assets/controls.js draws as plain HTML elements.

Plain elements load many times faster than a widget library's, and already work by touch, by
keyboard and with a screen reader. Make them with the functions of `_widgets`.

A control's parameters stay on the server. The browser is sent one dictionary, `shown`, and sends
back one message at a time, each of which is answered in `shown`. So a dragged slider never queues
up more work than the server can do, and a value that is refused is put back.
"""

from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent


class Control(JSComponent):
    """The base of the controls. A subclass's parameters reach the browser through `appearance`."""

    shown = param.Dict(doc="All that the browser needs to draw the control.")
    label = param.String()
    description = param.String(doc="The help text.")
    disabled = param.Boolean()

    element: ClassVar[str] = ""  # The name of the function in controls.js that draws it.
    _esm = "export const render = (context) => window.renderControl(context)"
    _rename: ClassVar = dict.fromkeys(["label", "description", "disabled"])

    def __init_subclass__(cls) -> None:
        """Keep the subclass's own parameters from being sent to the browser one by one."""
        super().__init_subclass__()
        own = [name for name, value in vars(cls).items() if isinstance(value, param.Parameter)]
        cls._rename = cls._rename | dict.fromkeys(own)

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)
        self._answered = None  # The number of the browser's latest message.
        self._receiving = False
        self._publish()
        self.param.watch(self._publish, list(self._rename))

    def appearance(self) -> dict[str, Any]:
        """What the browser needs beyond the label, the help and whether it is disabled."""
        return {}

    def receive(self, message: dict[str, Any]) -> None:
        """Do what the user has asked for."""
        raise NotImplementedError

    def _publish(self, *events: Any) -> None:
        if not self._receiving:
            self.shown = {
                "element": self.element,
                "label": self.label,
                "help": self.description,
                "disabled": self.disabled,
                "answered": self._answered,
                **self.appearance(),
            }

    def _handle_msg(self, data: Any) -> None:
        """Take a message from the browser, and answer it whatever comes of it."""
        self._receiving = True
        try:
            if not self.disabled:
                self.receive(data)
        finally:
            self._receiving = False
            self._answered = data.get("number")
            self._publish()


class Button(Control):
    """A button that calls `action`."""

    variant: Any = param.Selector(objects=["outlined", "contained", "text", "listed", "fold"])
    icon = param.String(doc="The name of one of the ICONS in controls.js.")
    compact = param.Boolean(doc="Whether a narrow window shows only the icon.")
    expanded = param.Boolean(None, allow_None=True, doc="Whether what it unfolds is open.")

    element = "button"

    def __init__(self, action: Callable[[], Any], **parameters: Any) -> None:
        super().__init__(**parameters)
        self.action = action

    def appearance(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("variant", "icon", "compact", "expanded")}

    def receive(self, message: dict[str, Any]) -> None:
        self.action()


class Slider(Control):
    """A slider. `value` follows a drag, and `value_throttled` changes when it is released."""

    value: Any = param.Parameter(0)
    value_throttled: Any = param.Parameter()
    start = param.Number(0)
    end = param.Number(1)
    step = param.Number(0.1)
    format = param.String("0.0[0]", doc='As in "0,0", "+0.00" or "0.0[0]"; or "10^x" for a log.')
    largest = param.Number(None, doc='The most that is shown, with the format "10^x".')
    none_at = param.Number(None, doc='A value that is shown as "none".')
    playable = param.Boolean(doc="Whether it has a button that sweeps it from end to end.")

    element = "slider"

    def appearance(self) -> dict[str, Any]:
        names = ("start", "end", "step", "format", "largest", "none_at", "playable")
        values = list(self.value) if isinstance(self.value, tuple) else [self.value]
        return {"values": values} | {name: getattr(self, name) for name in names}

    def receive(self, message: dict[str, Any]) -> None:
        value = self._value_of([min(max(x, self.start), self.end) for x in message["values"]])
        if message.get("released"):
            self.param.update(value=value, value_throttled=value)
        else:
            self.value = value

    def _value_of(self, thumbs: list[float]) -> Any:
        return float(thumbs[0])


class IntSlider(Slider):
    """A slider of whole numbers."""

    def _value_of(self, thumbs: list[float]) -> int:
        return round(thumbs[0])


class RangeSlider(Slider):
    """A slider with two thumbs, whose value is (low, high)."""

    def _value_of(self, thumbs: list[float]) -> tuple[float, float]:
        return float(min(thumbs)), float(max(thumbs))


class Checkbox(Control):
    """A tick box."""

    value = param.Boolean()

    element = "checkbox"

    def appearance(self) -> dict[str, Any]:
        return {"value": self.value}

    def receive(self, message: dict[str, Any]) -> None:
        self.value = bool(message["value"])


class Switch(Checkbox):
    """A tick box that looks like a switch."""

    element = "toggle"


class TextBox(Control):
    """A box whose `value` changes when the user leaves it or presses Enter."""

    value = param.String()
    placeholder = param.String()
    max_length = param.Integer(5000)
    step = param.Number(None, doc="For a number, what the up and down keys add.")
    problem = param.String(doc="Why the text that was typed has been refused.")

    element = "textBox"

    def appearance(self) -> dict[str, Any]:
        names = ("value", "placeholder", "max_length", "step", "problem")
        return {name: getattr(self, name) for name in names}

    def receive(self, message: dict[str, Any]) -> None:
        self.value = str(message["value"])[: self.max_length]


class Choice(Control):
    """A row of buttons, of which one is down. If `value` is no option's, none is."""

    options: Any = param.Parameter([], doc="A list of texts, or {label: value}.")
    value: Any = param.Parameter()

    element = "choice"

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)
        if "value" not in parameters:
            self._choose_first()
        self.param.watch(self._choose_first, "options")

    @property
    def values(self) -> list[Any]:
        return list(self.options.values() if isinstance(self.options, dict) else self.options)

    def _choose_first(self, *events: Any) -> None:
        if self.values and self.value not in self.values:
            self.value = self.values[0]

    def appearance(self) -> dict[str, Any]:
        chosen = [value == self.value for value in self.values]
        return {"labels": [str(label) for label in self.options], "chosen": chosen}

    def receive(self, message: dict[str, Any]) -> None:
        if message["index"] in range(len(self.values)):  # The options may just have changed.
            self.choose(self.values[message["index"]])

    def choose(self, value: Any) -> None:
        self.value = value


class SeveralChoices(Choice):
    """A row of buttons, of which any number are down. Its `value` is a list."""

    def _choose_first(self, *events: Any) -> None:
        self.value = [value for value in self.value or [] if value in self.values]

    def appearance(self) -> dict[str, Any]:
        chosen = [value in (self.value or []) for value in self.values]
        return super().appearance() | {"chosen": chosen}

    def choose(self, value: Any) -> None:
        """Press the button of this value, or release it if it is down."""
        self.value = [x for x in self.values if (x in self.value) != (x == value)]


class Menu(Choice):
    """A drop-down menu."""

    element = "menu"


class TabMenu(Control):
    """A row of tabs. It only tells which of its `items` is `active`, and holds no content."""

    items: Any = param.List()
    active = param.Integer(0)

    element = "tabs"

    def appearance(self) -> dict[str, Any]:
        return {"labels": self.items, "chosen": [i == self.active for i in range(len(self.items))]}

    def receive(self, message: dict[str, Any]) -> None:
        if message["index"] in range(len(self.items)):
            self.active = message["index"]

"""Finished fits that are kept for comparison."""

from dataclasses import dataclass, replace
from itertools import count

from bhmf_dash._common import InputError
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.teaching._lesson import MOST_PINS

_LONGEST_NAME = 40


@dataclass(frozen=True)
class Pin:
    """A kept fit, and the name under which it is shown."""

    name: str
    snapshot: Snapshot
    slot: int  # Gives its colour, which stays when others are removed.


class Pinboard:
    """Up to MOST_PINS fits. A `locked` board is a lesson's, which the user cannot change."""

    def __init__(self, *, locked: bool = False) -> None:
        self.locked = locked
        self.pins: tuple[Pin, ...] = ()

    def holds(self, snapshot: Snapshot | None) -> bool:
        return any(pin.snapshot is snapshot for pin in self.pins)

    def add(self, snapshot: Snapshot, name: str = "") -> None:
        """Pin a fit in the lowest free slot. Raises InputError if the board is full."""
        if len(self.pins) == MOST_PINS:
            raise InputError(f"{MOST_PINS} fits are pinned already. Unpin one in the Compare tab.")
        taken = {pin.slot for pin in self.pins}
        slot = next(slot for slot in count() if slot not in taken)
        self.pins += (Pin(name or f"Fit {slot + 1}", snapshot, slot),)

    def rename(self, slot: int, name: str) -> None:
        """Rename a pin. The name is tidied and cut short, and a blank one restores the default."""
        name = " ".join(name.split())[:_LONGEST_NAME] or f"Fit {slot + 1}"
        self.pins = tuple(replace(pin, name=name) if pin.slot == slot else pin for pin in self.pins)

    def remove(self, slot: int) -> None:
        self.pins = tuple(pin for pin in self.pins if pin.slot != slot)

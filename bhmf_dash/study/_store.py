"""A study's folder: its plan, and one file for each fit as soon as that is done."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.export._folder import prepare_folder, write_folder
from bhmf_dash.settings._assign import quoted
from bhmf_dash.settings._toml import to_toml
from bhmf_dash.study._plan import StudyPlan, Task
from bhmf_dash.study._trial import Outcome

FORMAT_VERSION = 1
_PLAN = "study.json"


class StudyFolder:
    """Keeps the outcome of each fit, so that a study that was interrupted can resume."""

    def __init__(
        self, folder: Path, plan: StudyPlan, outputs: Iterable[str], *, overwrite: bool
    ) -> None:
        """Prepare the folder for a plan. `outputs` names the files that the study will write.

        The same plan resumes, with any number of surveys. Another plan needs `overwrite`, and
        removes the earlier one's outputs.
        """
        stated = {name: value for name, value in vars(plan).items() if name != "surveys"}
        # Through JSON and back, so that it compares equal with a saved one.
        stated = json.loads(_as_json(stated | {"base": to_toml(plan.base)}))
        resumes = _read(folder / _PLAN) == stated
        prepare_folder(folder, [_PLAN, *outputs], overwrite=overwrite or resumes)
        self._fits = folder / "fits"
        prepare_folder(self._fits, (), overwrite=True)
        write_folder(folder, {_PLAN: _as_json(stated)}, stale=() if resumes else outputs)

    def load(self, task: Task) -> Outcome | None:
        """A task's saved outcome; None if it has yet to be fitted, or its file is damaged."""
        return (_read(self._fits / f"{task.name}.json") or {}).get("outcome")

    def save(self, task: Task, outcome: Outcome) -> None:
        text = _as_json({"task": asdict(task), "outcome": outcome})
        write_folder(self._fits, {f"{task.name}.json": text})


def _as_json(content: dict[str, Any]) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, **content}, allow_nan=False)


def _read(path: Path) -> dict[str, Any] | None:
    """The contents of one of the folder's JSON files; None if it is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
        version = content["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(f"{path} is from a later release. Upgrade bhmf-dash.")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has the format_version {quoted(version)}, which no release writes, so it is "
            "damaged or not a study's. Move it away, or choose another --out."
        )
    return content

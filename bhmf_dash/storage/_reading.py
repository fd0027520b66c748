"""Reading a saved run, which may be damaged or a stranger's."""

import json
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.catalog._choices import QUANTITY
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._diagnostics import diagnose
from bhmf_dash.inference._history import as_rows
from bhmf_dash.inference._metropolis_chain import plan_blocks
from bhmf_dash.inference._problem import Problem, build_problem
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.kernels._advance import STATS
from bhmf_dash.sample._sample import Sample
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._records import as_assumed
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.settings._surveys import survey_labels
from bhmf_dash.settings._toml import FORMAT_VERSION, from_tables
from bhmf_dash.storage._writing import STORED_STATS, checksum, group_suffix
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File
from bhmf_dash.tables._stream import check_size

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_DAMAGED = "it is cut short or damaged. Fetch it again, or repeat the run from its settings."


def is_saved_run(file: File) -> bool:
    """Whether the file is one of our runs, even a damaged one, and not some other HDF5 file."""
    start = _start_of(file)
    if not start.startswith(_SIGNATURE):
        return False
    try:
        with file.path.open("rb") as stream, h5py.File(stream, "r") as root:
            return _text(root, "inference_library") == "bhmf-dash"
    except Exception:  # It is damaged, so judge by what is left of its attributes, or its name.
        has_marks = b"bhmf-dash" in start and b"inference_library" in start
        has_settings = b"format_version = " in start and b"[sampler]" in start
        return has_marks or has_settings or Path(file.name).name == "run.nc"


def _start_of(file: File) -> bytes:
    """The file's first megabyte, which in a run holds the attributes."""
    with file.blamed(), file.path.open("rb") as stream:
        return stream.read(2**20)


def _text(root: Any, name: str) -> str:
    """An attribute of an open HDF5 file, as text. It is empty if there is none."""
    value = root.attrs.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def read_run(file: File) -> Snapshot:
    """Open a saved run as a finished snapshot, or raise InputError.

    It reads no other file, whatever paths the saved settings hold.
    """
    if not _start_of(file).startswith(_SIGNATURE):
        raise InputError(f"{file.name} is not a saved run. Give the run.nc that a fit wrote.")
    with file.blamed():
        try:
            texts, groups = _read_contents(file)
            settings = from_tables(tomllib.loads(texts["settings"]))
            return _rebuild_snapshot(settings, json.loads(texts["state"]), groups)
        except InputError:
            raise
        except Exception:
            raise InputError(_DAMAGED) from None


def _read_contents(file: File) -> tuple[dict[str, str], dict[str, dict[str, Any]]]:
    """The texts of the settings and the state, and the arrays by group and name.

    Raises InputError unless the format, the size and the checksum are right.
    """
    groups: dict[str, dict[str, Any]] = {}
    with file.path.open("rb") as stream, h5py.File(stream, "r") as root:
        if _text(root, "inference_library") != "bhmf-dash":
            raise InputError(
                "it is HDF5, but not a run of bhmf-dash. Give the run.nc that a fit wrote, or if "
                "this is a catalogue, fit it with --catalog."
            )
        version = int(np.ravel(root.attrs["format_version"])[0])
        if version < 1:
            raise InputError(_DAMAGED)
        if version > FORMAT_VERSION:
            raise InputError(
                f"its format_version is {version}, and this release reads up to {FORMAT_VERSION}. "
                "Upgrade bhmf-dash."
            )
        size = 0
        for title in root:
            group = _member(root, title)
            for name in group:
                data = _member(group, name)
                if data.is_virtual or data.external:
                    raise InputError(_DAMAGED)
                size += data.size * max(data.dtype.itemsize, 8)
                check_size(size, file.limit)  # Before it is decompressed.
                readable = data.asstr() if data.dtype == object else data
                groups.setdefault(title, {})[name] = readable[()]
        texts = {name: _text(root, name) for name in ("settings", "state")}
        if checksum(texts, groups) != _text(root, "sha256"):
            raise InputError(_DAMAGED)
    return texts, groups


def _member(group: Any, name: str) -> Any:
    """`group[name]`, unless that is a link: HDF5 can point into other files, and a run must not."""
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise InputError(_DAMAGED)
    return group[name]


def _rebuild_snapshot(
    settings: RunSettings, state: dict[str, Any], groups: dict[str, Any]
) -> Snapshot:
    """The snapshot that was saved, with its diagnostics computed again from the draws."""
    problem = build_problem(settings, _rebuild_sample(settings, state, groups))
    warmup = _rebuild_rows(problem, groups["warmup_posterior"], groups["warmup_sample_stats"])
    kept = _rebuild_rows(problem, groups["posterior"], groups["sample_stats"])
    chains = tuple(np.concatenate(pair) for pair in zip(warmup, kept, strict=True))
    stage = Stage[state["stage"].upper()]
    snapshot = Snapshot(
        problem=problem,
        stage=stage,
        paused=False,
        chains=chains,
        warmup=int(state["warmup"]),
        diagnostics=None,
        seconds=float(state["seconds"]),
        reason=str(state["reason"]),
        spacing=int(state["spacing"]),
        extensions=int(state["extensions"]),
    )
    sound = len(chains) == settings.sampler.chains and stage.finished and snapshot.has_draws
    if not (sound and 1 <= snapshot.spacing <= 1024 and snapshot.warmup > 0):
        raise InputError(_DAMAGED)
    diagnostics = diagnose(snapshot.draws())
    if diagnostics.ran_away and stage == Stage.CONVERGED:  # Whatever the file claims.
        stage = Stage.STOPPED
    return replace(snapshot, stage=stage, diagnostics=diagnostics)


def _rebuild_sample(settings: RunSettings, state: dict[str, Any], groups: dict[str, Any]) -> Sample:
    """The sample, from the stored catalogues. A simulation is drawn again, to regain its truth."""
    notes = [state["notes"], *state.get("added_notes", [[]])]
    suffixes = [group_suffix(index + 1) for index in range(len(survey_labels(settings)))]
    each = [_rebuild_files(groups, suffix, notes[index]) for index, suffix in enumerate(suffixes)]
    if settings.simulated:
        again = load_sample(settings)
        if all(
            len(part.catalog) == len(files.catalog) and np.allclose(part.catalog.z, files.catalog.z)
            for part, files in zip(again.parts, each, strict=True)
        ):
            return again
        # NumPy does not promise the same random numbers for ever.
        lost = "This installation draws another universe from that seed, so the truth is not shown."
        for index, suffix in enumerate(suffixes):
            unused = groups[f"observed_data{suffix}"]["used"] == 0
            each[index] = InputFiles(replace(each[index].catalog, notes=(lost,), excluded=unused))
        settings = as_assumed(settings)
    return load_sample(settings, replace(each[0], added=tuple(each[1:])))


def _rebuild_files(groups: dict[str, Any], suffix: str, notes: list[Any]) -> InputFiles:
    """One survey's catalogue and map, from the groups whose names end with `suffix`."""
    stored = groups[f"observed_data{suffix}"]
    catalog = CatalogColumns.from_plain(
        {name: x for name, x in stored.items() if QUANTITY.fullmatch(name) and name != "name"},
        names=tuple(stored.get("name", ())),
        notes=tuple(map(str, notes)),
        excluded=stored["passes_filter"] == 0,
    )
    stored_map = groups.get(f"constant_data{suffix}")
    return InputFiles(catalog, _rebuild_map(stored_map) if stored_map else None)


def _rebuild_map(stored: dict[str, Any]) -> SelectionMap:
    """The selection map. Its first axis is named map_mag, or map_log_l and a wavelength."""
    light = next(name for name in stored if name.startswith(("map_mag", "map_log_l")))
    in_luminosity = light != "map_mag"
    wavelength = float(light.removeprefix("map_log_l")) if in_luminosity else 0
    return SelectionMap(
        light=stored[light],
        z=stored["map_z"],
        chance=stored["map_chance"],
        in_luminosity=in_luminosity,
        wavelength=wavelength or None,
        area=float(stored["map_area"][0]) if "map_area" in stored else None,
    )


def _rebuild_rows(problem: Problem, posterior: dict[str, Any], stored: dict[str, Any]) -> list[Any]:
    """Each chain's rows as a sampler stores them, from a posterior and a sample_stats group."""
    layout = problem.model.layout
    shape = posterior["alpha_m"].shape  # (chains, draws)
    theta = layout.view(np.zeros((*shape, layout.size)))
    stats = np.zeros(shape, STATS)
    for name in theta.relation.dtype.names:
        theta.relation[name][..., 0] = posterior[name]
    for j, line in enumerate(problem.sample.lines):
        for name in theta.lines.dtype.names:
            theta.lines[name][..., j] = posterior[f"{name}_{line.name}"]
    for name in theta.components.dtype.names:
        theta.components[name] = posterior[name]
    if layout.centres:
        for name in theta.centre.dtype.names:
            theta.centre[name][..., 0] = posterior[f"centre_{name}"]
    if layout.flexible:
        theta.evolution["alpha_z"][..., 0] = posterior["alpha_z"]
        for name in theta.own_relations.dtype.names:
            theta.own_relations[name] = posterior[f"component_{name}"]
    for name, field in STORED_STATS.items():
        stats[field] = stored.get(name, np.nan)  # An older run may lack some.
    columns = {"theta": theta.flat}
    if problem.settings.sampler.method == "metropolis":
        block_names, _ = plan_blocks(layout)
        columns["accepted"] = stored["accepted"].reshape(*shape, len(block_names))
    columns |= {"stats": stats, "log_total": posterior["log_total_number"]}
    return [
        as_rows(shape[1], **{name: values[chain] for name, values in columns.items()})
        for chain in range(shape[0])
    ]

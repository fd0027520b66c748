"""A saved run: netCDF in ArviZ's layout, with all that is needed to open it again.

It holds only numbers and text, and nothing of the sampler's inner state, so that later releases can
open and extend it. Its attributes hold the settings (TOML), the run's state (JSON) and a checksum.
Its groups are:

    posterior, sample_stats                 the kept draws
    warmup_posterior, warmup_sample_stats   the draws before those
    observed_data                           every row of the catalogue, and what became of it
    constant_data                           the selection map, if there is one

Each further survey has its own last two, numbered from 2: observed_data_2, constant_data_2.
"""

import hashlib
import io
import json
from typing import Any

import h5netcdf
import h5py
import numpy as np

from bhmf_dash import __version__
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import REASONS, RowStatus
from bhmf_dash.settings._toml import oldest_format

_DRAW = ("chain", "draw")
# From a statistic's name in the file, which is ArviZ's where it has one, to our field.
STORED_STATS = {
    "lp": "log_posterior",
    "acceptance_rate": "acceptance",
    "n_steps": "steps",
    "diverging": "diverged",
    "log_detection": "log_detection",
    "energy": "energy",  # Not in every file: see `_draw_groups`.
}

Group = dict[str, tuple[tuple[str, ...], Any]]  # Each variable's dimensions and values.


def run_bytes(snapshot: Snapshot, settings_toml: str) -> bytes:
    """The contents of run.nc for this snapshot. One that is still running is saved as stopped."""
    problem = snapshot.problem
    groups = {
        **_draw_groups(snapshot, slice(snapshot.first_shown, snapshot.iterations), prefix=""),
        **_draw_groups(snapshot, slice(snapshot.first_shown), prefix="warmup_"),
        **_data_groups(problem.sample),
    }
    inputs = problem.sample.inputs
    state: dict[str, Any] = {
        "stage": snapshot.stage.name.lower() if snapshot.stage.finished else "stopped",
        "reason": snapshot.reason if snapshot.stage.finished else "It was saved while running.",
        "warmup": snapshot.warmup,
        "seconds": snapshot.seconds,
        "spacing": snapshot.spacing,
        "extensions": snapshot.extensions,
        "notes": list(inputs.catalog.notes) if inputs else [],
    }
    if inputs and inputs.added:
        state["added_notes"] = [list(files.catalog.notes) for files in inputs.added]
    texts = {"settings": settings_toml, "state": json.dumps(state)}
    arrays = {
        title: {name: values for name, (_, values) in group.items()}
        for title, group in groups.items()
    }
    attributes = {
        "inference_library": "bhmf-dash",
        "inference_library_version": __version__,
        "format_version": oldest_format(problem.settings),
        "seed": problem.settings.sampler.seed,
        "converged": int(snapshot.stage == Stage.CONVERGED),
        **texts,
        "sha256": checksum(texts, arrays),
    }
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(attributes)
        for title, variables in groups.items():
            _write_group(file.create_group(title), variables)
    return buffer.getvalue()


def _draw_groups(snapshot: Snapshot, which: slice, prefix: str) -> dict[str, Group]:
    """The groups posterior and sample_stats, named with `prefix`, for a slice of every chain."""
    draws = Draws.from_rows(snapshot.problem, snapshot.chains, which)
    theta = draws.theta
    by_component = (*_DRAW, "component")
    posterior: Group = {name: (_DRAW, values) for name, values in draws.scalars().items()}
    for name in theta.components.dtype.names:
        posterior[name] = by_component, theta.components[name]
    if theta.centre.shape[-1]:  # Only with the paper's prior.
        for name in theta.centre.dtype.names:
            posterior[f"centre_{name}"] = _DRAW, theta.centre[name][..., 0]
    if theta.own_relations.shape[-1]:  # Only with the flexible relation.
        for name in theta.own_relations.dtype.names:
            posterior[f"component_{name}"] = by_component, theta.own_relations[name]
    stats: Group = {name: (_DRAW, draws.stats[field]) for name, field in STORED_STATS.items()}
    stats["diverging"] = _DRAW, draws.stats["diverged"] > 0
    # Metropolis has no energy, and the draws of a run that was saved without one have NaN. A part
    # of the energies would pass for all of them in ArviZ, so then none is written.
    is_nuts = snapshot.problem.settings.sampler.method == "nuts"
    if not (is_nuts and np.isfinite(draws.stats["energy"]).all()):
        del stats["energy"]
    if "accepted" in snapshot.chains[0].dtype.names:  # Only with Metropolis.
        accepted = np.stack([rows["accepted"][which] for rows in snapshot.chains])
        stats["accepted"] = (*_DRAW, "block"), accepted
    return {f"{prefix}posterior": posterior, f"{prefix}sample_stats": stats}


def group_suffix(number: int) -> str:
    """What follows the names of the data groups of the survey with this number, from 1."""
    return "" if number == 1 else f"_{number}"


def _data_groups(sample: Sample) -> dict[str, Group]:
    """The data groups of every survey, also of one that is switched off."""
    each = sample.inputs.each() if sample.inputs else [InputFiles(x.catalog) for x in sample.parts]
    statuses = {part.number: part.screening.status for part in sample.parts}
    groups = {}
    for number, files in enumerate(each, start=1):
        status = statuses.get(number, np.full(len(files.catalog), RowStatus.FILTERED))
        for title, group in _survey_groups(files, status).items():
            groups[title + group_suffix(number)] = group
    return groups


def _survey_groups(files: InputFiles, status: Any) -> dict[str, Group]:
    """One catalogue as it was read, with each row's status; and any selection map."""
    catalog = files.catalog
    columns: dict[str, Any] = catalog.plain() | {"used": status == RowStatus.FITTED}
    columns["passes_filter"] = catalog.included
    columns["set_aside"] = np.array([REASONS.get(code, "") for code in status.tolist()], object)
    if catalog.names:
        columns["name"] = np.array(catalog.names, object)
    observed: Group = {name: (("row",), values) for name, values in columns.items()}
    groups = {"observed_data": observed}
    table = files.selection_map
    if table is not None:
        # The axis's name carries the luminosity's wavelength, or 0 if that is not known.
        light = f"map_log_l{table.wavelength or 0:.0f}" if table.in_luminosity else "map_mag"
        groups["constant_data"] = {
            light: ((light,), table.light),
            "map_z": (("map_z",), table.z),
            "map_chance": ((light, "map_z"), table.chance),
        }
        if table.area is not None:
            groups["constant_data"]["map_area"] = ("map_area",), np.array([table.area])
    return groups


def _write_group(group: Any, variables: Group) -> None:
    """Write variables into a netCDF group. A dimension with no variable is numbered from 0."""
    sizes: dict[str, int] = {}
    for dims, values in variables.values():
        sizes.update(zip(dims, values.shape, strict=True))
    group.dimensions = sizes
    for name in sizes.keys() - variables.keys():
        group.create_variable(name, (name,), data=np.arange(sizes[name]), compression="gzip")
    for name, (dims, values) in variables.items():
        if values.dtype == object:
            group.create_variable(name, dims, h5py.string_dtype(), data=values)
            continue
        stored = values.astype("i1") if values.dtype == bool else np.ascontiguousarray(values)
        variable = group.create_variable(name, dims, data=stored, compression="gzip", shuffle=True)
        if values.dtype == bool:
            variable.attrs["dtype"] = "bool"  # As xarray marks them.


def checksum(texts: dict[str, str], groups: dict[str, dict[str, Any]]) -> str:
    """The SHA-256 of a run's texts and arrays, without the numbering that writing adds."""
    digest = hashlib.sha256("".join(texts.values()).encode())
    for title in sorted(groups):
        for name in sorted(groups[title].keys() - {*_DRAW, "component", "block", "row"}):
            values = groups[title][name]
            if values.dtype == object:
                digest.update("\n".join(values).encode())
            else:
                digest.update(values.astype("<f8").tobytes())
    return digest.hexdigest()

"""A saved run: netCDF in ArviZ's layout, with all that is needed to open it again.

It holds only numbers and text, and nothing of the sampler's inner state, so that later releases
can open and extend it.
"""

import hashlib
import io
import json
from typing import Any

import h5netcdf
import h5py
import numpy as np

from bhmf_dash import __version__
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import REASONS, RowStatus
from bhmf_dash.settings._toml import oldest_format

_DRAW = ("chain", "draw")
# By ArviZ's names for them.
STORED_STATS = {"lp": "log_posterior", "acceptance_rate": "acceptance", "n_steps": "steps"}
STORED_STATS |= {"diverging": "diverged", "log_detection": "log_detection"}

Group = dict[str, tuple[tuple[str, ...], Any]]  # Each variable's dimensions and values.


def run_bytes(snapshot: Snapshot, settings_toml: str) -> bytes:
    problem, split = snapshot.problem, snapshot.first_shown
    groups = _draw_groups(snapshot, slice(split, snapshot.iterations), "")
    groups |= _draw_groups(snapshot, slice(split), "warmup_") | _data_groups(problem.sample)
    inputs = problem.sample.inputs
    state = {
        "stage": snapshot.stage.name.lower() if snapshot.stage.finished else "stopped",
        "reason": snapshot.reason if snapshot.stage.finished else "It was saved while running.",
        **{
            name: getattr(snapshot, name) for name in ("warmup", "seconds", "spacing", "extensions")
        },
        "notes": list(inputs.catalog.notes) if inputs else [],
    }
    texts = {"settings": settings_toml, "state": json.dumps(state)}
    values = {title: {n: x for n, (_, x) in group.items()} for title, group in groups.items()}
    attributes = {
        "inference_library": "bhmf-dash", "inference_library_version": __version__,
        "format_version": oldest_format(problem.settings), "seed": problem.settings.sampler.seed,
        "converged": int(snapshot.stage == Stage.CONVERGED), **texts,
        "sha256": checksum(texts, values),
    }  # fmt: skip
    with h5netcdf.File(buffer := io.BytesIO(), "w") as file:
        file.attrs.update(attributes)
        for title, variables in groups.items():
            _write_group(file.create_group(title), variables)
    return buffer.getvalue()


def _draw_groups(snapshot: Snapshot, which: slice, prefix: str) -> dict[str, Group]:
    draws = Draws.from_rows(snapshot.problem, snapshot.chains, which)
    posterior: Group = {name: (_DRAW, x) for name, x in draws.scalars().items()}
    components, centre = draws.theta.components, draws.theta.centre
    posterior |= {
        name: ((*_DRAW, "component"), components[name]) for name in components.dtype.names
    }
    if centre.shape[-1]:
        posterior |= {
            f"centre_{name}": (_DRAW, centre[name][..., 0]) for name in centre.dtype.names
        }
    if (own := draws.theta.own_relations).shape[-1]:
        posterior |= {
            f"component_{name}": ((*_DRAW, "component"), own[name]) for name in own.dtype.names
        }
    stats: Group = {name: (_DRAW, draws.stats[field]) for name, field in STORED_STATS.items()}
    stats["diverging"] = _DRAW, draws.stats["diverged"] > 0
    if "accepted" in snapshot.chains[0].dtype.names:
        stats["accepted"] = (
            (*_DRAW, "block"),
            np.stack([x["accepted"][which] for x in snapshot.chains]),
        )
    return {f"{prefix}posterior": posterior, f"{prefix}sample_stats": stats}


def _data_groups(sample: Sample) -> dict[str, Group]:
    catalog = sample.inputs.catalog if sample.inputs else sample.catalog
    status = sample.screening.status
    columns: dict[str, Any] = catalog.plain() | {"used": status == RowStatus.FITTED}
    columns["passes_filter"] = catalog.included
    columns["set_aside"] = np.array([REASONS.get(code, "") for code in status.tolist()], object)
    if catalog.names:
        columns["name"] = np.array(catalog.names, object)
    groups: dict[str, Group] = {"observed_data": {n: (("row",), x) for n, x in columns.items()}}
    if sample.inputs and (table := sample.inputs.selection_map):
        light = f"map_log_l{table.wavelength or 0:.0f}" if table.in_luminosity else "map_mag"
        groups["constant_data"] = {
            light: ((light,), table.light),
            "map_z": (("map_z",), table.z),
            "map_chance": ((light, "map_z"), table.chance),
        }
    return groups


def _write_group(group: Any, variables: Group) -> None:
    sizes = {d: n for dims, x in variables.values() for d, n in zip(dims, x.shape, strict=True)}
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
    digest = hashlib.sha256("".join(texts.values()).encode())
    for title in sorted(groups):
        for name in sorted(groups[title].keys() - {*_DRAW, "component", "block", "row"}):
            x = groups[title][name]
            digest.update("\n".join(x).encode() if x.dtype == object else x.astype("<f8").tobytes())
    return digest.hexdigest()

"""The table of all the draws. It alone grows with the run, so it is written in blocks of rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.export._folder import ecsv
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._snapshot import Snapshot

ROWS_AT_ONCE = 2000  # With K = 8, astropy takes about 15 MB to turn them into text.


def draws_table(draws: Draws) -> Table:
    """A row for each posterior draw.

    The columns are chain and draw (from 0), those of `Draws.scalars`, each Gaussian's parameters
    (numbered from 1), log_posterior and diverged. With the flexible relation, each Gaussian's own
    relation follows as component_<name>_<k>.
    """
    chain, draw = np.indices(draws.log_total.shape)
    columns: dict[str, Any] = {"chain": chain, "draw": draw, **draws.scalars()}
    components = draws.theta.components
    for k in range(components.shape[-1]):
        columns |= {f"{name}_{k + 1}": components[name][..., k] for name in components.dtype.names}
    columns["log_posterior"] = draws.stats["log_posterior"]
    columns["diverged"] = draws.stats["diverged"] > 0
    own = draws.theta.own_relations
    for k in range(own.shape[-1]):
        columns |= {f"component_{name}_{k + 1}": own[name][..., k] for name in own.dtype.names}
    return Table({name: np.ravel(values) for name, values in columns.items()}, copy=False)


def draws_ecsv(snapshot: Snapshot, meta: dict[str, Any]) -> Iterator[str]:
    """The ECSV text of the whole `draws_table`, with `meta`, in pieces of ROWS_AT_ONCE rows."""
    first, end = snapshot.first_shown, snapshot.iterations
    for chain, rows in enumerate(snapshot.chains):
        for start in range(first, end, ROWS_AT_ONCE):
            which = slice(start, min(start + ROWS_AT_ONCE, end))
            block = draws_table(Draws.from_rows(snapshot.problem, [rows], which))
            block["chain"] += chain
            block["draw"] += start - first
            text = ecsv(block, meta)
            if chain == 0 and start == first:
                yield text
            else:  # The header has been written. Each row is one line.
                yield "".join(text.splitlines(keepends=True)[-len(block) :])

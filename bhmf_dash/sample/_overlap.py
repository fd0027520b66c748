"""Signs that two surveys hold the same quasars, which a joint fit would count twice."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations

import numpy as np

from bhmf_dash.sample._survey_sample import SurveySample

_SAME_REDSHIFT = 0.02  # Two catalogues' values of ln(1 + z) for one quasar differ by less.


def overlap_warnings(parts: Sequence[SurveySample]) -> Iterator[str]:
    """A warning for each pair of surveys whose fitted sources have some in common.

    Positions are not read, so a quasar is known by its name and redshift, or by equal measurements.
    """
    if len(parts) < 2:
        return
    keyed = [(part, _identities(part)) for part in parts]
    for (first, in_first), (second, in_second) in combinations(keyed, 2):
        shared = sorted(
            {
                in_first[key]
                for key in in_first.keys() & in_second.keys()
                if abs(np.log((1 + first.z[in_first[key]]) / (1 + second.z[in_second[key]])))
                < _SAME_REDSHIFT
            }
        )
        if shared:
            name = first.catalog.name_of(int(np.flatnonzero(first.screening.fitted)[shared[0]]))
            count = "One quasar seems" if len(shared) == 1 else f"{len(shared):,} quasars seem"
            yield (
                f"{count} to be in both {first.label} and {second.label}, such as {name}. The fit "
                "takes the surveys to be independent, so where they overlap it counts the same sky "
                "twice, and its bands are too narrow. Keep the shared sky in the deeper survey; "
                "remove its area and all its quasars from the other."
            )


def _identities(part: SurveySample) -> dict[Hashable, int]:
    """Each source's index, by its name and by its rounded measurements."""
    keys: dict[Hashable, int] = {}
    names = part.catalog.names
    widths = np.nan_to_num(part.log_fwhm).max(axis=0, initial=0)
    for index, row in enumerate(np.flatnonzero(part.screening.fitted).tolist()):
        name = "".join(names[row].lower().split()).removeprefix("sdss") if names else ""
        is_row_number = name.removeprefix("mock").isdigit() and len(name.removeprefix("mock")) < 7
        if name and not is_row_number:
            keys[name.removeprefix("j")] = index
        if widths[index]:
            keys[round(part.z[index], 4), round(part.log_l[index], 3), round(widths[index], 4)] = (
                index
            )
    return keys

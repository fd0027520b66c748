"""The Bright Quasar Survey's catalogue, which ships with the package."""

from dataclasses import replace
from functools import cache

from bhmf_dash._common import shipped_file
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._reading import read_file
from bhmf_dash.tables._open import File

BQS_CAVEAT = (
    "The quasars of Kelly et al. (2009), but with other measurements, from public copies of "
    "later work that are unchecked against the journals."
)


@cache
def bright_quasars() -> CatalogColumns:
    """The 87 Palomar-Green quasars below z = 0.5. sample_data/README.md gives their sources."""
    file = File.local(shipped_file("sample_data/pg_quasars.csv"))
    return replace(read_file(file, ReadingChoices()).catalog(), notes=(BQS_CAVEAT,))

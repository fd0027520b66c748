"""From a table in any format to a catalogue, with an account of every choice that was made."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._columns import FEWEST_SOURCES, CatalogColumns, too_few
from bhmf_dash.catalog._doubts import doubts
from bhmf_dash.catalog._filter import apply_filter, parse_filter
from bhmf_dash.catalog._quantities import Scale, advice, choose_scale, is_dex, kind_of
from bhmf_dash.catalog._recognition import Candidate, candidates, errors_of, parse_name
from bhmf_dash.tables._open import File, open_table
from bhmf_dash.tables._table import RawTable

_TOLERATED_JUNK = 0.1  # With a larger share of implausible values, the unit is wrong.
_AT_VIZIER = {"UNIFORM_TARGET": "UNI"}  # Its name for a column that a known survey filters on.


@dataclass
class FoundQuantity:
    """One quantity, in its plain unit."""

    sources: list[str]  # The columns, each a fallback for the one before.
    values: Floats
    read_as: str = ""
    others: list[str] = field(default_factory=list)  # Columns that could also have been meant.

    @property
    def count(self) -> int:
        return int(np.isfinite(self.values).sum())


class Reading:
    """What could be made of a table. With any `problems`, there is no catalogue."""

    def __init__(self, table: RawTable, file: File, choices: ReadingChoices) -> None:
        self.table, self.file, self.choices = table, file, choices
        self.found: dict[str, FoundQuantity] = {}
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self.name_column: str = ""
        self.names: tuple[str, ...] = ()
        self._candidates = candidates(table.columns)
        self.failed: list[str] = []  # The quantities that the problems concern.
        self._preload()
        self.rows, self.excluded = len(table), np.zeros(len(table), bool)
        if not self.rows:
            raise InputError("there are no rows under the header. Check that the file is whole.")
        for text in choices.where:
            try:
                self.excluded |= ~self._passing(text)
            except InputError as error:
                self.problems.append(f"the filter {text!r}: {error}")
        self._leave_out_totals()
        for quantity in dict.fromkeys([*self._candidates, *choices.columns]):
            try:
                if not quantity.endswith("_err"):
                    self._read(quantity)
            except InputError as error:
                self.problems.append(str(error))
                self.failed.append(quantity)
        self._check_enough()
        values = {quantity: found.values for quantity, found in self.found.items()}
        self.warnings += [*table.remarks, *doubts(table, values, self.names, ~self.excluded)]

    def catalog(self) -> CatalogColumns:
        if self.problems:
            raise InputError(f"{self.file.name}: {self.problems[0]}")
        values = {quantity: found.values for quantity, found in self.found.items()}
        unused = [name for name in values if name.startswith(("z_", "log_l")) and "_err" in name]
        exact = (
            "The model takes redshifts and luminosities as exact, so it ignores "
            f"{', '.join(unused)}."
        )
        notes = (*self.warnings, *[exact] * bool(unused))
        return CatalogColumns.from_plain(
            values, names=self.names, excluded=self.excluded, notes=notes
        )

    def _index(self, name: str) -> int:
        known = [column.name for column in self.table.columns]
        for tidy in (str, lambda text: text.strip().lower()):
            if found := [i for i, other in enumerate(known) if tidy(other) == tidy(name)]:
                if len(found) > 1:
                    raise InputError(f"two columns are named {name}. Remove or rename one.")
                return found[0]
        near = difflib.get_close_matches(name.upper(), [x.upper() for x in known], 3, 0.5)
        hint = [x for x in known if x.upper() in near] or known[:12]
        raise InputError(f"there is no column {name!r}. It has {', '.join(hint)}, among others.")

    def _leave_out_totals(self) -> None:
        """A spreadsheet's last rows may sum up the others."""
        first = self.table.texts(0)
        for row in range(max(0, self.rows - 4), self.rows):
            if re.fullmatch(r"(?i)(grand )?(totals?|sum|mean|average|median):?", first[row]):
                self.excluded[row] = True
                self.warnings.append(f"The {first[row]!r} at {self.table.place(row)} was left out.")

    def _passing(self, text: str) -> Mask:
        rule = parse_filter(text)
        name, present = rule.column, {column.name.upper() for column in self.table.columns}
        if name.upper() not in present and _AT_VIZIER.get(name.upper()) in present:
            name = _AT_VIZIER[name.upper()]
        return apply_filter(rule, self.table, self._index(name))

    def _preload(self) -> None:
        """One pass over the file, for all the columns that may be wanted."""
        wanted = [0, *(each.column for found in self._candidates.values() for each in found[:4])]
        named = {name.lower() for names in self.choices.columns.values() for name in names}
        filters = " ".join(self.choices.where).lower()
        for index, column in enumerate(self.table.columns):
            name = column.name.lower()
            if name in named or (name and f" {name}" in f" {filters}"):
                wanted.append(index)
        self.table.load(wanted + [e for i in wanted for e in errors_of(i, self.table.columns)])

    def _read(self, quantity: str) -> None:
        options, columns = self._candidates.get(quantity, []), self.table.columns
        if quantity in self.choices.columns:
            chosen = [self._index(name) for name in self.choices.columns[quantity]]
        else:
            chosen = self._choose(quantity, options)
        if not chosen:
            return
        if quantity == "name":
            self.name_column = columns[chosen[0]].name
            self.names = tuple(" ".join(text.split())[:200] for text in self.table.texts(chosen[0]))
            return
        values, errors = np.full((2, self.rows), np.nan)
        found = FoundQuantity([columns[i].name for i in chosen], values)
        error = FoundQuantity([], errors)
        for index in chosen:
            own, scale = self._values(quantity, index)
            gaps, found.read_as = np.isnan(values), found.read_as or scale.words
            values[gaps] = own[gaps]
            named = self.choices.columns.get(f"{quantity}_err")
            beside = errors_of(index, columns) if named is None else [*map(self._index, named)]
            error.sources += [
                columns[i].name for i in beside if columns[i].name not in error.sources
            ]
            errors[gaps] = self._errors(beside, own, scale)[gaps]
        found.others = [columns[x.column].name for x in options if x.column not in chosen]
        self.found |= {
            name: x
            for name, x in ((quantity, found), (f"{quantity}_err", error))
            if found.count and x.count
        }

    def _choose(self, quantity: str, options: Sequence[Candidate]) -> list[int]:
        """The likeliest column that holds anything. Two that are as likely need the user's word."""
        if quantity == "name":
            return [options[0].column]
        for rank in sorted({option.rank for option in options}):
            usable = [x.column for x in options if x.rank == rank and self._usable(quantity, x)]
            if len(usable) == 1:
                return usable
            if usable:
                names = [self.table.columns[index].name for index in usable]
                self._index(names[0])  # Are they even told apart?
                counts = [np.sum(self.table.numbers(index) > 0) for index in usable]
                listed = " or ".join(
                    f"{x} ({n} values)" for x, n in zip(names, counts, strict=True)
                )
                raise InputError(
                    f"{quantity} could be {listed}. Say which, as in --column "
                    f"{quantity}={names[0]}; "
                    "or give one as the other's fallback: --column "
                    f"{quantity}={names[0]},{names[1]}."
                )
        return []

    def _usable(self, quantity: str, candidate: Candidate) -> bool:
        if not candidate.tentative:
            raw = self.table.numbers(candidate.column)
            return bool(np.any(np.isfinite(raw) & ~np.isin(raw, (0, -1, -99, -999, -9999))))
        try:
            values, _ = self._values(quantity, candidate.column, warn=False)
        except InputError:
            return False
        values = values[np.isfinite(values)]
        if quantity == "z":  # Not a flag.
            return bool(np.any(values % 1))
        return len(values) > 0 and bool(np.median(values) > 500)  # Not an equivalent width.

    def _values(self, quantity: str, index: int, *, warn: bool = True) -> tuple[Floats, Scale]:
        column, raw = self.table.columns[index], self.table.numbers(index)
        name, declared = parse_name(column), self.choices.units.get(quantity)
        try:
            scale = choose_scale(quantity, raw, declared or name.unit, name.says_log)
        except InputError as error:
            raise InputError(f"column {column.name}: {error}") from None
        values = scale.plain(raw)
        if not np.isfinite(values).any() and np.any((raw < 0) & (raw > -9) & (raw != -1)):
            raise InputError(f"column {column.name} is all negative. {advice(quantity)}")
        junk = scale.implausible(values)
        values[junk] = np.nan
        if (junk := junk & ~self.excluded).any():
            row, kind = int(junk.argmax()), kind_of(quantity)
            fault = (
                f"{self.table.place(row)}, column {column.name}: {raw[row]:g} cannot be "
                f"{kind.meaning} ({kind.span[0]:g} to {kind.span[1]:g})"
            )
            if junk.sum() > _TOLERATED_JUNK * (junk | np.isfinite(values))[~self.excluded].sum():
                raise InputError(f"{fault}. {advice(quantity)}")
            if warn:
                more = f", as were {junk.sum() - 1:,} more like it" * bool(junk.sum() > 1)
                self.warnings.append(f"Implausible, at {fault}. It was taken as missing{more}.")
        return values, scale

    def _errors(self, indices: Sequence[int], values: Floats, scale: Scale) -> Floats:
        """Errors up and down are averaged. Only the one down may be negative."""
        if not indices:
            return np.full(self.rows, np.nan)
        up, down = self.table.numbers(indices[0]), self.table.numbers(indices[-1])
        lone_down = len(indices) == 1 and parse_name(self.table.columns[indices[0]]).error == "down"
        error = np.where((up >= 0) | lone_down, (np.abs(up) + np.abs(down)) / 2, np.nan)
        if is_dex(parse_name(self.table.columns[indices[0]]).unit):
            scale = scale._replace(logarithmic=True)
        plain = scale.plain_error(error, values)
        return np.where(np.isfinite(plain + values), plain, np.nan)

    def _check_enough(self) -> None:
        needs = {
            ("z",): ("no redshift", "z"),
            ("log_l",): ("no luminosity at a stated wavelength", "log_l5100"),
            ("fwhm", "log_mass_rm"): ("no line width or mass from reverberation", "fwhm_hbeta"),
        }
        lacking = [
            words for starts, words in needs.items()
            if not any(name.startswith(starts) for name in (*self.found, *self.failed))
        ]  # fmt: skip
        if lacking:
            names = [column.name for column in self.table.columns if column.name]
            self.problems.append(
                f"it has {', and '.join(what for what, _ in lacking)}. Its columns are "
                f"{', '.join(names[:20])}{', …' * (len(names) > 20)}. Add what is lacking, or say "
                f"which column it is, as in --column {lacking[0][1]}=NAME."
            )
        elif self.excluded.all():
            self.problems.append("no row passes the filter. Loosen it.")
        elif (count := int((~self.excluded).sum())) < FEWEST_SOURCES:
            self.warnings.append(too_few(count))


def read_file(file: File, choices: ReadingChoices, table: RawTable | None = None) -> Reading:
    """Pass the `table` of an earlier reading of this file to spare reading it again."""
    with file.blamed():
        return Reading(open_table(file) if table is None else table, file, choices)

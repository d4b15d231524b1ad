"""The columns of a user's table: what each holds, and what is wrong with a cell."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from instances.parsing import csv_cells
from results.analysis.sources.tables import vocabulary
from results.analysis.sources.tables.sheet import Sheet
from results.analysis.sources.tables.vocabulary import folded, heading_key, key, status_of
from results.errors import ResultsError
from results.tolerance import LARGEST_EXACT, STAND_IN
from results.wording import listed


class Columns:
    """`remarks` collects what had to be assumed."""

    def __init__(self, sheet: Sheet, source: str) -> None:
        self.source, self.remarks = source, list(sheet.remarks)
        self.sheet = sheet = self._without_summaries(sheet)
        self.names = [name or f"column {j + 1}" for j, name in enumerate(sheet.header)]
        self._check_header()
        self.lines = np.array([line for line, _ in sheet.rows], dtype=int)
        self.cells = {
            name: pd.Series([cells[j] for _, cells in sheet.rows], dtype=object)
            for j, name in enumerate(self.names)
        }
        self._numbers: dict[str, pd.Series] = {}

    def find(self, words: Sequence[str], names: Iterable[str] | None = None) -> str | None:
        names = list(reversed(self.names if names is None else list(names)))
        keys = {heading_key(name): name for name in names} | {key(name): name for name in names}
        return next((keys[word] for word in words if word in keys), None)

    def numbers(self, name: str) -> pd.Series:
        """NaN where a cell holds no number."""
        if name not in self._numbers:
            cells = self.cells[name]
            read = {cell: self.sheet.number(cell) for cell in cells.unique()}
            self._numbers[name] = pd.Series([read[cell] for cell in cells], dtype=float)
        return self._numbers[name]

    def meanings(self, name: str, words: Mapping[str, Any]) -> pd.Series:
        """None where a cell is none of the words."""
        read = {cell: words.get(key(cell)) for cell in self.cells[name].unique()}
        return pd.Series([read[cell] for cell in self.cells[name]], dtype=object)

    def holds_results(self, name: str) -> bool:
        """Mostly, so that a slip in one cell is reported and does not make the solver vanish."""
        kinds = self.kinds(name)
        results = kinds.total() - kinds[None] - kinds["missing"] - kinds["ok"]
        return results > 0 and results >= kinds[None] + kinds["ok"]

    def is_numeric(self, name: str) -> bool:
        kinds = self.kinds(name)
        return kinds["number"] > 0 and not kinds[None]

    def is_flag(self, name: str) -> bool:
        """Whether it holds only yes and no, in some spelling."""
        cells = self.cells[name].unique()
        return (
            len(cells) < 9 and any(cells) and all(not cell or key(cell) in vocabulary.TRUTH for cell in cells)
        )

    def holds_statuses(self, name: str) -> bool:
        """Whether it has no numbers, and most of its words are statuses."""
        if self.numbers(name).notna().any():
            return False
        kinds = self.kinds(name)
        return kinds.total() - kinds["missing"] > 2 * kinds[None]

    def statuses(self, name: str, wanted: str = "a number") -> pd.Series:
        """For each cell "ok" if it holds a number, and otherwise the status that its word stands for."""
        is_number = self.numbers(name).notna() & (wanted == "a number")
        read = {cell: status_of(cell) for cell in self.cells[name][~is_number].unique()}
        statuses = pd.Series([read.get(cell, "ok") for cell in self.cells[name]], dtype=object)
        if statuses.isna().any():
            raise self.error(
                name,
                statuses.isna(),
                f"is not understood. Write {wanted}; or timeout, memout, crashed or invalid to rank it last; "
                "or pending to leave its instance out.",
            )
        return statuses

    def exact_numbers(self, name: str) -> pd.Series:
        """As `numbers`, but a whole number that a float would round is refused."""
        numbers = self.numbers(name)
        large = self.cells[name][numbers.abs().between(LARGEST_EXACT, STAND_IN, inclusive="left")]
        if rows := [row for row, cell in large.items() if csv_cells.is_rounded(cell, numbers[row])]:
            raise self.error(
                name,
                numbers.index.isin(rows),
                "is beyond 2^53, where whole numbers cannot be compared exactly. "
                "Subtract a constant from the values of each instance, or scale them down.",
            )
        return numbers

    def error(self, name: str, faulty: Any, fault: str) -> ResultsError:
        row = int(np.argmax(faulty))
        place = f"{self.source}, line {self.lines[row]}, column {name}"
        return ResultsError(f"{place}: {self.cells[name][row]!r} {fault}")

    def lines_of(self, rows: Any) -> str:
        lines = [str(line) for line in self.lines[np.asarray(rows)]]
        return f"line{'s' * (len(lines) > 1)} {listed(lines, 5)}"

    def check_spelling(self, name: str) -> None:
        """Two spellings of one name would be two solvers or instances, each with half of the runs."""
        cells, seen = self.cells[name], dict[str, str]()
        for spelling in cells.unique():
            if (other := seen.setdefault(folded(spelling), spelling)) != spelling:
                first, second = (f"{each!a} ({self.lines_of(cells == each)})" for each in (other, spelling))
                raise ResultsError(
                    f"{self.source}, column {name}: {first} and {second} differ only in letter case, "
                    "Unicode form or invisible spaces. Spell them alike, or give them different names."
                )
        if self.sheet.padded:
            padded = np.array([place in self.sheet.padded for place in zip(self.lines, cells, strict=True)])
            bare = set(cells[~padded]) - {""}
            if (odd := padded & np.array([cell in bare for cell in cells])).any():
                self.remarks.append(
                    f"Column {name}, {self.lines_of(odd)}: invisible spaces around the name were ignored."
                )

    def typed(self) -> pd.DataFrame:
        """The table for SQL, with numbers where a column holds nothing else."""
        return pd.DataFrame(
            {name: self.numbers(name) if self.is_numeric(name) else self.cells[name] for name in self.names}
        )

    def kinds(self, name: str) -> Counter[str | None]:
        """How many cells hold a number, each status, or (None) something else."""
        words = self.cells[name][self.numbers(name).isna()]
        kinds: Counter[str | None] = Counter({"number": len(self.lines) - len(words)})
        for word, count in Counter(words).items():
            kinds[status_of(word)] += count
        return kinds

    def _without_summaries(self, sheet: Sheet) -> Sheet:
        firsts = dict.fromkeys(cells[0] for _, cells in sheet.rows)
        found = list(filter(vocabulary.is_summary, firsts))
        if not found or key(sheet.header[0]) in vocabulary.SOLVER:
            return sheet
        self.remarks.append(f"Rows taken for summaries, not instances: {listed(found, 5)}.")
        if len(found) == len(firsts):
            raise ResultsError(f"{self.source} has only summaries. It needs a row for each instance.")
        return dataclasses.replace(sheet, rows=[row for row in sheet.rows if row[1][0] not in found])

    def _check_header(self) -> None:
        first, *others = self.sheet.header or [""]

        def is_data(heading: str, position: int) -> bool:
            is_result = self.sheet.number(heading) is not None or status_of(heading) is not None
            return is_result or any(cells[position] == heading for _, cells in self.sheet.rows)

        is_heading = heading_key(first) in ["", *vocabulary.INSTANCE, *vocabulary.SOLVER]
        if not is_heading and all(is_data(name, j) for j, name in enumerate(others, start=1)):
            raise ResultsError(
                f"{self.source} starts with results. Add a header such as: instance,solver A,solver B"
            )
        for name, count in Counter(map(folded, self.names)).items():
            if count > 1:
                places = [str(j + 1) for j, each in enumerate(self.names) if folded(each) == name]
                raise ResultsError(
                    f"{self.source} has {count} columns called {name!r} (columns {listed(places)} of the "
                    "header), letter case and invisible spaces aside. Give each its own name."
                )

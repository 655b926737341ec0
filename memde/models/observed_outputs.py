"""The outputs that formulas read, for each observed result. A long curve is kept as a few of its numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import TypeAlias

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state

Outputs: TypeAlias = Mapping[str, float | Floats]  # of one result

SHORT, SHORT_PER_VARIABLE = 300, 3  # numbers, up to which a vector is kept whole
LONGEST = 50_000  # numbers in all the outputs; with more, none is kept
MOST_COLUMNS = 3_000  # the same, for the numbers that are kept of them
MOST_BASIS = 1_000_000  # numbers in the basis of one long curve
SPARE_ROWS = 200
TOLERANCE = 2e-5  # of a long curve's largest number, within which it is kept: some units of a sixth digit


@state("ObservedCurve")
class Curve:
    """One output: a number, or a vector.

    Of a long vector the table has only the numbers at the `places`, and the `basis` gives the others from
    those. Each result that it does not give brings one more place, where it was missed most: Bebendorf,
    "Approximation of boundary element matrices".
    """

    length: int
    is_number: bool
    table: Floats  # with a row for each result, which is NaN if it is not known; and spare rows
    most: int = 0  # places, for a long vector
    places: list[int] = field(default_factory=list)
    basis: Floats | None = None  # (places, length)

    @classmethod
    def first(cls, told: float | Floats, variables: int) -> "Curve":
        length, short = int(np.size(told)), max(SHORT, SHORT_PER_VARIABLE * variables)
        if length <= short:
            return cls(length, np.ndim(told) == 0, np.zeros((0, length)))
        most = min(short // 2, MOST_BASIS // length)
        return cls(length, False, np.zeros((0, 0)), most, basis=np.zeros((0, length)))

    def whole(self, kept: Floats) -> Floats:
        """As formulas take it, for rows like those of the table."""
        if self.basis is not None:
            return kept @ self.basis
        return kept[:, 0] if self.is_number else kept

    def reserve(self, rows: int) -> None:
        if rows > len(self.table):
            more = rows + min(rows, SPARE_ROWS) - len(self.table)
            self.table = np.pad(self.table, [(0, more), (0, 0)], constant_values=np.nan)

    def put(self, row: int, told: float | Floats) -> None:
        """Rows come in their order. A curve of another length is stretched, as for adaptive time steps."""
        if not np.isfinite(numbers := np.atleast_1d(told)).all():
            return
        if len(numbers) != self.length:
            numbers = np.interp(
                np.linspace(0, len(numbers) - 1, self.length), np.arange(len(numbers)), numbers
            )
        if self.basis is not None:
            if len(self.places) == self.most:
                self._start_again(row)
            self._extend(numbers, row)
            numbers = numbers[self.places]
        self.table[row] = numbers

    def _extend(self, numbers: Floats, rows: int) -> None:
        assert self.basis is not None
        missed = numbers - numbers[self.places] @ self.basis
        place = int(np.abs(missed).argmax())
        if self.places and abs(missed[place]) <= TOLERANCE * np.abs(numbers).max():
            return
        new = missed / missed[place] if missed[place] else np.eye(1, self.length)[0]
        column = np.full(len(self.table), np.nan)
        if self.places:
            column[:rows] = self.table[:rows] @ self.basis[:, place]
        self.table = np.column_stack([self.table, column])
        self.basis = np.vstack([self.basis - np.outer(self.basis[:, place], new), new])
        self.places.append(place)

    def _start_again(self, rows: int) -> None:
        """With a basis for the latest results alone. The earlier ones keep their numbers at its places."""
        assert self.basis is not None
        table, basis = self.table, self.basis
        self.table, self.basis, self.places = table[:, :0], basis[:0], []
        for row in np.flatnonzero(~np.isnan(table[:rows, 0]))[-(self.most // 2) :].tolist():
            self._extend(table[row] @ basis, 0)
        self.table = table @ basis[:, self.places]


@state("ObservedOutputs")
class ObservedOutputs:
    """The first result that has the outputs shows their lengths."""

    curves: dict[str, Curve] = field(default_factory=dict)
    too_large: bool = False

    def add(self, first_row: int, results: Sequence[Outputs], variables: int) -> None:
        if not (self.curves or self.too_large) and (first := next(filter(None, results), None)):
            self._begin(first, variables)
        for name, curve in self.curves.items():
            curve.reserve(first_row + len(results))
            for row, outputs in enumerate(results, first_row):
                if outputs:
                    curve.put(row, outputs[name])

    def _begin(self, outputs: Outputs, variables: int) -> None:
        curves = {name: Curve.first(told, variables) for name, told in outputs.items()}
        lengths = sum(curve.length for curve in curves.values())
        columns = sum(curve.most or curve.length for curve in curves.values())
        self.too_large = lengths > LONGEST or columns > MOST_COLUMNS
        self.curves = {} if self.too_large else curves

    def keep(self, rows: Ints) -> None:
        for curve in self.curves.values():
            curve.table = curve.table[rows]

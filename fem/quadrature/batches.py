"""Records whose arrays have one row for each item, and the splitting of cells into batches."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Batch:
    """A record that is indexed and joined by rows. Each field is an array, or a list of arrays."""

    def _columns(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]

    def __len__(self) -> int:
        return len(self._columns()[0])

    def __getitem__(self, rows: NDArray | slice) -> Self:
        def take(column: Any) -> Any:
            return [array[rows] for array in column] if isinstance(column, list) else column[rows]

        return type(self)(*map(take, self._columns()))

    @classmethod
    def concatenate(cls, batches: Sequence[Self]) -> Self:
        def join(*columns: Any) -> Any:
            return list(map(join, *columns)) if isinstance(columns[0], list) else np.concatenate(columns)

        return cls(*map(join, *(batch._columns() for batch in batches)))


def split_cells(cells: NDArray, points_per_cell: int, batch_points: float) -> list[NDArray]:
    """Split cells into batches of about `batch_points` quadrature points. No batch is empty."""
    return np.array_split(cells, min(len(cells), 1 + int(len(cells) * points_per_cell // batch_points)))

"""The dense rows of a structured program, kept as the caller's own data until a factor needs them.

Working sets only multiply by the whole matrix and pick from it. So a large one is never copied.
"""

from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.core.program import Indices, Mask, Matrix, Vector

# With up to this many columns, products are fastest in column order.
NARROW = 64
# Picking columns out pays if a product needs less than one in this many.
SPARSE = 5


@dataclass(frozen=True)
class Band:
    """Rows `scale`·`data` + `offset` in the leading columns, and −1 in the column `level`."""

    data: Matrix
    scale: float = 1.0
    offset: Vector | None = None
    level: int | None = None

    def times(self, w: Vector) -> Vector:
        data, scaled = self.data, self.scale * w
        if w.size > NARROW and data.flags.f_contiguous and SPARSE * np.count_nonzero(w) < w.size:
            data, scaled = data[:, w != 0], scaled[w != 0]
        values: Vector = data @ scaled
        if self.offset is not None:
            values += self.offset @ w
        return values

    def weighted(self, y: Vector) -> Vector:
        total: Vector = self.scale * (y @ self.data)
        return total if self.offset is None else total + y.sum() * self.offset

    def on(self, columns: Indices | Mask, rows: Indices | None = None) -> "Band":
        if rows is None or rows.size == len(self.data):
            data = self.data[:, columns]
        else:
            data = self.data[rows[:, None], columns]
        return replace(
            self, data=data, offset=None if self.offset is None else self.offset[columns]
        )

    def every(self, stride: int) -> "Band":
        return self if stride == 1 else replace(self, data=self.data[::stride].copy(order="K"))

    def write(self, rows: Matrix) -> Matrix:
        np.multiply(self.data, self.scale, out=rows)
        if self.offset is not None:
            rows += self.offset
        return rows


class DenseRows:
    """The rows of `head`, then those of each band."""

    def __init__(self, head: Matrix, bands: tuple[Band, ...] = ()) -> None:
        self.head, self.bands, self.spans = head, bands, []
        last = len(head)
        for band in bands:
            self.spans.append(slice(last, last := last + len(band.data)))
        self.shape = (last, head.shape[1])
        self._array = None if bands else head

    def array(self) -> Matrix:
        if self._array is None:
            # Keeping the data's own memory order makes the copy a fast one.
            by_row = self.bands[0].data.flags.c_contiguous and self.shape[1] > NARROW
            M = np.zeros(self.shape, order="C" if by_row else "F")
            M[: len(self.head)] = self.head
            for span, band in zip(self.spans, self.bands, strict=True):
                band.write(M[span, : band.data.shape[1]])
                if band.level is not None:
                    M[span, band.level] = -1
            self._array = M
        return self._array

    def times(self, x: Vector, out: Vector) -> None:
        if self._array is not None:
            self._array.dot(x, out=out)
            return
        out[: len(self.head)] = self.head @ x
        for span, band in zip(self.spans, self.bands, strict=True):
            level = 0.0 if band.level is None else x[band.level]
            np.subtract(band.times(x[: band.data.shape[1]]), level, out=out[span])

    def weighted(self, z: Vector) -> Vector:
        if self._array is not None:
            return np.asarray(z.dot(self._array))
        total: Vector = z[: len(self.head)] @ self.head
        for span, band in zip(self.spans, self.bands, strict=True):
            total[: band.data.shape[1]] += band.weighted(z[span])
            if band.level is not None:
                total[band.level] -= z[span].sum()
        return total

    def on(self, rows: Mask, columns: Indices) -> "DenseRows":
        """Some of the bands' rows, and some columns, among them every level."""
        bands = tuple(
            replace(
                band.on(columns[columns < band.data.shape[1]], rows[span].nonzero()[0]),
                level=None if band.level is None else int(columns.searchsorted(band.level)),
            )
            for span, band in zip(self.spans, self.bands, strict=True)
        )
        return DenseRows(DenseRows(self.head[:, columns], bands).array())

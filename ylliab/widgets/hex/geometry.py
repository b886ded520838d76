"""Where each byte of a hex view lies, in character cells and rows. Plain integers keep it exact in any file."""

from __future__ import annotations

from typing import NamedTuple

GROUP = 8
FITTED_WIDTHS = (64, 48, 32, 24, 16, 8, 4)
USUAL_WIDTH = 16
# The room that the labels in the margin should have.
LABEL_CELLS = 26


class HexGeometry(NamedTuple):
    """The layout of a file of `size` bytes in rows."""

    size: int
    bytes_per_row: int

    @classmethod
    def fitted(cls, size: int, cells: float) -> HexGeometry:
        """The widest layout that fits in `cells` characters. One wider than usual must leave room for labels."""
        layouts = [cls(size, width) for width in FITTED_WIDTHS]
        return next((layout for layout in layouts if layout.wanted_cells <= cells), layouts[-1])

    @property
    def rows(self) -> int:
        return -(-self.size // self.bytes_per_row)

    @property
    def offset_digits(self) -> int:
        return max(8, len(f"{max(self.size - 1, 0):x}"))

    @property
    def hex_left(self) -> int:
        return self.offset_digits + 3

    @property
    def text_left(self) -> int:
        return self.hex_cell(self.bytes_per_row - 1) + 4

    @property
    def width(self) -> int:
        return self.text_left + self.bytes_per_row + 1

    @property
    def wanted_cells(self) -> int:
        return self.width + LABEL_CELLS * (self.bytes_per_row > USUAL_WIDTH)

    def hex_cell(self, column: int) -> int:
        """The cell of a byte's first digit."""
        return self.hex_left + 3 * column + column // GROUP

    def hex_edges(self, first: int, last: int) -> tuple[float, float]:
        """The left and right of some columns. Neighbours meet in the middle of the gap between them."""
        ends_group = (last + 1) % GROUP == 0 and last + 1 < self.bytes_per_row
        return (
            self.hex_cell(first) - (1 if first and first % GROUP == 0 else 0.5),
            self.hex_cell(last) + (3 if ends_group else 2.5),
        )

    def in_text(self, cell: float) -> bool:
        return cell >= self.text_left - 1

    def column_at(self, cell: float, in_text: bool) -> int:
        """The column nearest to a place in one of the two panes."""
        if in_text:
            column = int(cell - self.text_left)
        else:
            group, within = divmod(max(cell - self.hex_left + 0.5, 0), 3 * GROUP + 1)
            column = int(group) * GROUP + min(int(within // 3), GROUP - 1)
        return max(0, min(column, self.bytes_per_row - 1))

    def last_top(self, visible_rows: int) -> int:
        return max(0, self.rows - visible_rows)

    def pieces(self, start: int, end: int, top: int, count: int) -> list[tuple[int, int, int]]:
        """The bytes `start` to `end` in `count` rows from `top`, as (row on screen, first column, last column)."""
        width = self.bytes_per_row
        start, end = max(start - top * width, 0), min(end - top * width, count * width)
        if start >= end:
            return []
        return [
            (row, max(start - row * width, 0), min(end - row * width, width) - 1)
            for row in range(start // width, (end - 1) // width + 1)
        ]

    def hex_line(self, cells: list[str]) -> str:
        """Two-character cells joined with this layout's gaps."""
        return "  ".join(" ".join(cells[first : first + GROUP]) for first in range(0, len(cells), GROUP))

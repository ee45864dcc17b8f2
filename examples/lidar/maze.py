"""Reads a maze drawn in the micromouse style. Only the simulator and the final check see it."""

from dataclasses import dataclass
from pathlib import Path

Cell = tuple[int, int]
"""Column and row, from the top left."""

Passage = frozenset[Cell]
"""Two neighbouring cells with no wall between them."""


@dataclass(frozen=True)
class Maze:
    columns: int
    rows: int
    start: Cell
    walls: list[tuple[Cell, Cell]]
    """Each wall joins two posts. Post (x, y) is the top left corner of cell (x, y)."""
    passages: set[Passage]

    def reachable_passages(self) -> set[Passage]:
        """The passages that a robot can get to from the start."""
        cells = set(self._reachable_cells())
        return {passage for passage in self.passages if passage <= cells}

    def docks(self, robots: int) -> list[Cell]:
        """A cell for each robot to start in, spread from the start to the far end of the maze.

        Robots drive straight through a straight corridor, so no dock lies in one.
        """
        places = [cell for cell in self._reachable_cells() if not self._is_straight(cell)]
        if not 1 <= robots <= len(places):
            raise ValueError(f"this maze has room for 1 to {len(places)} robots")
        return [places[robot * len(places) // robots] for robot in range(robots)]

    def _neighbours(self, cell: Cell) -> list[Cell]:
        x, y = cell
        around = (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)
        return [other for other in around if frozenset({cell, other}) in self.passages]

    def _is_straight(self, cell: Cell) -> bool:
        ends = self._neighbours(cell)
        return len(ends) == 2 and (ends[0][0] == ends[1][0] or ends[0][1] == ends[1][1])

    def _reachable_cells(self) -> list[Cell]:
        """The nearest to the start come first."""
        cells, seen = [self.start], {self.start}
        for cell in cells:
            new = [other for other in self._neighbours(cell) if other not in seen]
            cells += new
            seen.update(new)
        return cells


def read_maze(path: Path) -> Maze:
    """Read a drawing whose cells are four characters wide and two lines high."""
    lines = [line.strip() for line in path.read_text("utf-8-sig").splitlines() if line.strip()]
    if len(lines) < 3 or len(lines) % 2 == 0 or len(lines[0]) % 4 != 1:
        raise ValueError("not a maze of cells four characters wide and two lines high")
    if any(len(line) != len(lines[0]) for line in lines) or " " in lines[0] + lines[-1]:
        raise ValueError("the maze's outer wall is not a closed rectangle")
    columns, rows = len(lines[0]) // 4, len(lines) // 2
    start = (0, rows - 1)
    walls = [((x, rows), (x + 1, rows)) for x in range(columns)]
    walls += [((columns, y), (columns, y + 1)) for y in range(rows)]
    passages = set()
    for y in range(rows):
        for x in range(columns):
            if lines[2 * y + 1][4 * x + 2] == "S":
                start = (x, y)
            above = lines[2 * y][4 * x + 2], (x + 1, y), (x, y - 1)
            left = lines[2 * y + 1][4 * x], (x, y + 1), (x - 1, y)
            for mark, post, neighbour in above, left:
                if mark == " ":
                    passages.add(frozenset({(x, y), neighbour}))
                else:
                    walls.append(((x, y), post))
    return Maze(columns, rows, start, walls, passages)

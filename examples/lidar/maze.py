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
        cells, unvisited = {self.start}, [self.start]
        while unvisited:
            x, y = unvisited.pop()
            for cell in (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1):
                if cell not in cells and frozenset({(x, y), cell}) in self.passages:
                    cells.add(cell)
                    unvisited.append(cell)
        return {passage for passage in self.passages if passage <= cells}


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

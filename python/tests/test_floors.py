import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from support import command, printed, script

import treescout
from treescout.adapter import FloorRobot, Grid, Reading
from treescout.adapter._floor import FloorConversation

WALLS = np.ones((30, 50), bool)
WALLS[1:-1, 1:-1] = False
WALLS[:18, 25] = True

ADAPTER = """
import math
from treescout.adapter import FloorRobot, Grid, Reading, serve

class Rover(FloorRobot):
    stepped, pose, route, seen = True, (1.0, 1.0), [], 0

    def sense(self):
        self.seen = max(self.seen, int(10 * self.pose[0]) + 20)
        cell = lambda x, y: -1 if x > self.seen else 0 if 0 < x < 79 and 0 < y < 19 else 100
        cells = [[cell(x, y) for x in range(80)] for y in range(20)]
        return Reading(self.pose, "driving" if self.route else "reached", Grid(cells, 0.1))

    def drive(self, goal):
        self.route = goal.route if goal else []

    def wait(self, seconds):
        if self.route and math.dist(self.pose, self.route[0]) <= seconds:
            self.pose = self.route.pop(0)
        elif self.route:
            share = seconds / math.dist(self.pose, self.route[0])
            self.pose = [a + share * (b - a) for a, b in zip(self.pose, self.route[0])]

serve(Rover)
"""


def test_an_array_is_explored_in_its_own_frame():
    floor = treescout.Floor(WALLS, 0.1, origin=(-10, 20))
    result = treescout.run(floor, robots=2, start=[(-9, 21), (-6, 21)], sensor_range=2)
    result = pickle.loads(pickle.dumps(result))
    assert result.is_complete and result.summary["coverage"] > 0.99
    starts = pd.DataFrame(result.moves).groupby("robot").first()
    assert np.allclose(starts[["x", "y"]], [(-9, 21), (-6, 21)], atol=0.1)

    found = result.to_floor()
    rows, columns = np.nonzero(found.cells >= 0)
    shift = np.round((np.array(found.origin[:2]) - floor.origin) / 0.1).astype(int)
    assert len(rows) >= 0.99 * (~WALLS).sum()
    assert (WALLS[rows + shift[1], columns + shift[0]] == (found.cells[rows, columns] > 0)).all()
    assert "<iframe" in result._repr_html_()


def test_a_saved_map_gives_the_command_the_same_run(tmp_path):
    pixels = np.where(WALLS[::-1], 0, 254).astype(np.uint8)
    (tmp_path / "map.pgm").write_bytes(b"P5 50 30 255\n" + pixels.tobytes())
    words = [f"floor:{tmp_path / 'map.pgm'}", "--resolution", 0.1, "--start", "1,1", "-k", 2]
    result = treescout.run(WALLS, resolution=0.1, start=(1, 1), robots=2)
    assert result.summary == printed("run", *words)


def test_floors_are_compared_on_an_executor():
    options = {"resolution": 0.1, "robots": [1, 2], "policy": "all", "start": (1, 1)}
    with ThreadPoolExecutor(2) as executor:
        spread = treescout.compare(WALLS, executor=executor, **options)
    assert len(spread) > 2 and spread == treescout.compare(WALLS, **options)


@pytest.mark.parametrize(
    ("world", "options", "words"),
    [
        (WALLS, {}, "needs `resolution`"),
        (np.zeros(5), {"resolution": 1}, "two-dimensional"),
        (np.ones((5, 5)), {"resolution": 1}, "free"),
        (WALLS, {"resolution": 0.1, "policy": lambda turn: 0}, "only built-in"),
    ],
)
def test_a_bad_floor_is_refused(world, options, words):
    with pytest.raises(ValueError, match=words):
        treescout.run(world, **options)


def test_a_floor_adapter_has_two_methods(tmp_path):
    world = script(tmp_path, ADAPTER)
    checked = command("adapter-check", "--floor", world)
    assert checked.returncode == 0, checked.stdout
    result = treescout.run(world, floor=True, robots=1, sensor_range=2)
    assert result.is_complete and result.summary["all_home"]
    assert (result.to_floor().cells == 0).sum() == 78 * 18


def test_a_map_is_sent_when_it_changes_and_the_robot_is_stopped_at_the_end():
    goals, cells = [], np.zeros((2, 2), int)

    class Still(FloorRobot):
        drive = staticmethod(goals.append)

        def sense(self):
            return Reading(np.zeros(2, np.float32), map=Grid(cells, 1))

    talk = FloorConversation(Still())
    assert talk.answer({"op": "hello"})["map"][0]["runs"] == [0, 4]
    answer = talk.answer({"op": "drive", "goal": [1, 1], "route": [[1, 1]]})
    assert answer["state"] == "driving" and "map" not in answer
    cells[1, 0] = 100
    assert talk.answer({"op": "continue"})["map"][0]["runs"] == [0, 2, 100, 1, 0, 1]
    talk.close()
    assert goals[0].at == (1, 1) and goals[1:] == [None]

import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import treescout
from treescout import Step

REPOSITORY = Path(__file__).parents[2]
COMMAND = str(Path(sysconfig.get_path("scripts")) / "treescout")


def command(*words):
    return subprocess.run([COMMAND, *map(str, words)], capture_output=True, text=True, check=False)


def printed(*words):
    return json.loads(command(*words, "--json").stdout)


def script(folder, text):
    """The world of an adapter with this source."""
    (folder / "robot.py").write_text(text)
    return f"exec:'{sys.executable}' '{folder / 'robot.py'}'"


def eager(turn):
    known, here = turn.map, turn.position
    if known.dangling(here):
        return Step.EXPLORE
    below = [child for child in known.children(here) if known.has_work(child)]
    return below[0] if below else Step.WAIT if here == 0 else known.parent(here)


class Counting(treescout.Policy):
    """Like `eager`, by counts of its own."""

    def start(self, robots):
        self.work = {}

    def count(self, known, node, change):
        while node is not None:
            self.work[node] = self.work.get(node, 0) + change
            node = known.parent(node)

    def observe(self, known, change):
        if change.kind == "surveyed":
            self.count(known, change.node, known.dangling(change.node))

    def next_step(self, turn):
        known, here = turn.map, turn.position
        if known.dangling(here):
            self.count(known, here, -1)
            return Step.EXPLORE
        below = [child for child in known.children(here) if self.work.get(child)]
        return below[0] if below else Step.WAIT if here == 0 else known.parent(here)

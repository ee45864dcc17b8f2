"""An adapter for a small warehouse with a loop and a locked door.

    treescout run "exec:python3 examples/warehouse.py" -k 3

To connect a real robot, replace `describe` with its senses and `drive` with its motors.
"""

import json
import sys

# For each place: its position, and where each of its exits leads. None is a locked door.
PLACES: dict[str, tuple[tuple[float, float], dict[str, str | None]]] = {
    "dock": ((0, 0), {"north": "hall", "east": "bay 1"}),
    "hall": ((0, 5), {"south": "dock", "east": "bay 2", "north": "office", "west": None}),
    "office": ((0, 9), {"south": "hall"}),
    "bay 1": ((6, 0), {"west": "dock", "north": "bay 2"}),
    "bay 2": ((6, 5), {"west": "hall", "south": "bay 1", "east": "cold store"}),
    "cold store": ((11, 5), {"west": "bay 2"}),
}
OPPOSITE = {"north": "south", "south": "north", "east": "west", "west": "east"}


def describe(place: str) -> dict[str, object]:
    """What the robot sees: every exit, including those that will prove blocked."""
    position, exits = PLACES[place]
    return {"place": place, "at": position, "exits": [{"id": exit_id} for exit_id in exits]}


def drive(place: str, exit_id: str) -> str | None:
    """Take an exit. Return the new place, or None if the robot had to stay."""
    return PLACES[place][1][exit_id]


def main() -> None:
    place = "dock"
    for line in sys.stdin:
        request = json.loads(line)
        if request["op"] == "hello":
            reply = describe(place)
        elif request["op"] == "move":
            if (arrived := drive(place, request["exit"])) is None:
                reply = {"blocked": True}
            else:
                place = arrived
                reply = describe(place) | {"back": OPPOSITE[request["exit"]]}
        else:  # "bye"
            break
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()

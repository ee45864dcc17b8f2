"""An adapter for the tests: a robot in the world of an edge list, with troubles given as JSON.

Usage: field_robot.py EDGES.csv FOLDER TROUBLES. FOLDER keeps the truth: where each robot stands, and a log.
"""

import csv
import json
import random
import sys
import time
from pathlib import Path

edges, folder, troubles = sys.argv[1], Path(sys.argv[2]), json.loads(sys.argv[3])
doors = {}
with open(edges) as file:
    for one, other in list(csv.reader(file))[1:]:
        doors.setdefault(one, []).append(other)
        doors.setdefault(other, []).append(one)
docks = troubles.get("docks", [next(iter(doors))])
number = json.loads(input())["robot"]
luck = random.Random(1000 * troubles.get("seed", 0) + number)
position = folder / f"robot{number}"
place = position.read_text() if position.exists() else docks[number % len(docks)]
charge = troubles.get("battery")


def note(*words):
    with open(folder / "log", "a") as log:
        log.write(json.dumps(words) + "\n")


def describe(back=None):
    (folder / f"draft{number}").write_text(place)
    (folder / f"draft{number}").replace(position)
    noticed = [
        door for door in doors[place] if door == back or luck.random() >= troubles.get("missed", 0)
    ]
    note("saw", place, noticed)
    return {"place": place, "exits": noticed, "back": back}


def take(room):
    """Whether the robot gets the room, of which there is one for each place but a dock."""
    try:
        if troubles.get("bodies") and room not in docks:
            (folder / f"in {room}").touch(exist_ok=False)
    except FileExistsError:
        note("bumped", number, room)
        return False
    return True


def drive(door, home):
    global place, charge
    if [place, door] in troubles.get("locked", []):
        return {"blocked": True}
    if [place, door] in troubles.get("jammed", []) and not (folder / "cleared").exists():
        return {"blocked": "now"}
    if door == troubles.get("narrow") and number % 2 == 0:
        return {"blocked": "me"}
    if luck.random() < troubles.get("obstacles", 0):
        return {"blocked": troubles.get("blind", "now")}
    if charge == 0:
        sys.exit("flat battery")
    if not take(door):
        return {"blocked": "now"}
    for _ in range(troubles.get("slow", 0)):
        time.sleep(0.25)
        print(json.dumps({"working": True}), flush=True)
    (folder / f"in {place}").unlink(missing_ok=True)
    note("moved", number, place, door)
    back, place = place, door
    charge = charge and charge - 1
    return describe(back) | {
        "recall": charge is not None and charge < home + 4,
        "length": troubles.get("length"),
    }


print(json.dumps(describe()), flush=True)
for line in sys.stdin:
    request = json.loads(line)
    if request["op"] == "move":
        print(json.dumps(drive(request["exit"], request.get("home", 0))), flush=True)
    elif request["op"] == "dock":
        note("docked", number, place)
        charge = troubles["battery"]
        print(
            json.dumps({"retire": True} if number in troubles.get("retire", []) else describe()),
            flush=True,
        )

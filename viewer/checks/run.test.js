import assert from "node:assert/strict";
import test from "node:test";

import { Run } from "../page/run.js";
import { Scene } from "../page/scene.js";
import { activity } from "../page/story.js";

function run(lists) {
  const none = { places: [], links: [], marks: [], tallies: [], changes: [], commands: [] };
  return new Run({ shownRobots: 2, stride: 1, docks: [], now: [9, 0, 0], ...none, ...lists });
}

const started = [0, 1].flatMap((robot) => [
  [0, robot, 2, "active"],
  [0, robot, 0, 0, null],
]);

test("under a simulated clock, moves are dated in seconds and a start is no walk", () => {
  const timed = run({
    now: [2, 2, 2, 7.5],
    tallies: [
      [0, 1, 0],
      [1, 2, 1, 2.5],
    ],
    places: [
      [0, 0, 1, "a"],
      [1, 0, 1, "b"],
    ],
    changes: [
      [0, 0, 0, 0, null],
      [1, 0, 0, 1, 0.5],
      [2, 0, 0, 0, 4],
    ],
  });
  assert.deepEqual([timed.unit, timed.end, timed.grain], ["second", 7.5, 0.01]);
  assert.deepEqual(timed.robots[0].position.ticks, [-1, 0, 2.5, 7.5]);
  assert.deepEqual(timed.robots[0].departures, [-1, 0, 0.5, 4]);
  assert.deepEqual([timed.tally(2).nodes, timed.tally(3).nodes], [1, 2]);
});

test("the later of a command to all and a command to one robot holds", () => {
  const commands = [
    [1, "recall", 0],
    [2, "release", null],
    [3, "recall", null],
    [3, "release", 1],
  ].map(([tick, command, robot]) => ({ tick, command, robot, between: null }));
  const recalls = run({ changes: structuredClone(started), commands });
  assert.deepEqual(
    [1, 2, 3].map((tick) => [0, 1].map((robot) => activity(recalls, robot, tick)).join()),
    ["recalled,active", "active,active", "recalled,active"],
  );
});

test("a passage is opened by its two names in either order", () => {
  const commands = [
    { tick: 1, command: "close", robot: null, between: ["a", "b"] },
    { tick: 4, command: "open", robot: null, between: ["b", "a"] },
  ];
  const { story } = run({ commands });
  assert.deepEqual(
    [0, 1, 4].map((tick) => story.closed(tick).length),
    [0, 1, 0],
  );
});

test("two starts grow separate trees, with no edge between their roots", () => {
  const places = [
    [0, 0, 1, "a"],
    [0, 1, 1, "b"],
    [1, 0, 1, "c"],
    [1, 1, 1, "d"],
  ];
  const { edges, tree } = new Scene(run({ places }), true);
  assert.equal(edges.count, 2);
  assert.deepEqual(
    [[...tree.x], [...tree.depth]],
    [
      [0, 1, 0, 1],
      [0, 0, 1, 1],
    ],
  );
  assert.deepEqual([tree.path(2, 3), tree.path(3, 1)], [[], [3, 1]]);
});

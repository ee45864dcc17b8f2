import assert from "node:assert/strict";
import test from "node:test";

import { isGameOver, lastDeparture } from "../page/game.js";
import { Run } from "../page/run.js";
import { Tree } from "../page/tree.js";

// 0 has the children 1 and 2, 1 has 3, and 2 has 4.
const tree = new Tree([0, 0, 0, 1, 2]);

/** A run of three miners from a list of `[tick, miner, place, beyond]`. */
function run(targets) {
  const changes = targets.map(([tick, miner, ...target]) => [tick, miner, 1, ...target]);
  const places = [0, 1, 1, 4, 5].map((tick, place) => [tick, tree.parents[place]]);
  const lists = { places, links: [], marks: [], commands: [], tallies: [], changes };
  return new Run({ shownRobots: 3, miners: 3, isThinned: false, ...lists });
}

const story = run([
  [1, 0, 1],
  [1, 1, 2],
  [1, 2, 0, 9],
  [2, 2, 1],
  [3, 0, 1, 7],
  [3, 2, 2],
  [4, 0, 3],
  [6, 0, 2],
  [8, 1, 0],
]);

test("going deeper is no departure, and nor is reaching an unseen target", () => {
  assert.equal(lastDeparture(story, tree, 1), null);
  assert.equal(lastDeparture(story, tree, 5).tick, 3);
});

test("a departure says whether the mined target was exhausted", () => {
  const told = [2, 3, 6].map((tick) => lastDeparture(story, tree, tick));
  assert.deepEqual(
    told.map(({ sent, isExhausted }) => [sent.map(({ miner }) => miner), isExhausted]),
    [
      [[2], true],
      [[2], false],
      [[0], true],
    ],
  );
});

test("the game is over once a robot is sent home", () => {
  assert.deepEqual(
    [0, 7, 8].map((tick) => isGameOver(story, tick)),
    [false, false, true],
  );
});

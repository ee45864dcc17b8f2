import assert from "node:assert/strict";
import test from "node:test";

import { geometry } from "../page/geometry.js";
import { gameTree } from "../page/game.js";
import { Tree } from "../page/tree.js";

/** The same trees on every run, from bushy to stringy. */
function* randomTrees() {
  let seed = 1;
  const below = (bound) => (seed = (seed * 48271) % 2147483647) % bound;
  for (let reach = 1; reach <= 60; reach++) {
    const parents = Array.from({ length: 60 }, (_, node) => Math.max(0, node - 1 - below(reach)));
    yield { tree: new Tree(parents), parents, nodes: [...parents.keys()], below };
  }
}

const ancestors = (parents, node) => (node ? [node, ...ancestors(parents, parents[node])] : [0]);

test("nodes of a row keep their distance, edges do not cross, and parents are centred", () => {
  for (const { tree, parents, nodes } of randomTrees()) {
    const { x, depth } = tree;
    for (const a of nodes) {
      for (const b of nodes.filter((b) => b !== a && depth[b] === depth[a] && x[b] >= x[a])) {
        assert.ok(x[b] - x[a] >= 1 && x[parents[b]] >= x[parents[a]]);
      }
      const below = nodes.filter((node) => node > 0 && parents[node] === a).map((node) => x[node]);
      if (below.length > 0) assert.equal(x[a], (Math.min(...below) + Math.max(...below)) / 2);
    }
  }
});

test("two nodes meet at their lowest common ancestor", () => {
  for (const { tree, parents, nodes } of randomTrees()) {
    const lines = nodes.map((node) => ancestors(parents, node));
    for (const a of nodes) {
      const expected = nodes.map((b) => lines[a].find((node) => lines[b].includes(node)));
      assert.deepEqual(
        nodes.map((b) => tree.meet(a, b)),
        expected,
      );
    }
  }
});

test("a path a million deep and a star a million wide are laid out", () => {
  const path = new Tree(new Int32Array(1e6).map((_, node) => Math.max(0, node - 1)));
  assert.deepEqual([path.width[0], path.distance(999_999, 5)], [1, 999_994]);
  const star = new Tree(new Int32Array(1e6));
  assert.deepEqual([star.width[0], star.x[0]], [999_999, 499_999]);
});

test("the game tree keeps the distances between miners, and has no node of degree 2", () => {
  for (const { tree, parents, nodes, below } of randomTrees()) {
    const leaves = nodes.filter((node) => !parents.includes(node));
    const chosen = Array.from({ length: 7 }, () => leaves[below(leaves.length)]);
    // Every other leaf is given as one that nobody has reached.
    const target = (leaf) => (leaf % 2 ? { place: parents[leaf], beyond: leaf } : { place: leaf });
    const game = gameTree(tree, chosen.map(target));
    const shape = new Tree(game.map((node) => node.parent));
    const leafOf = (miner) => game.findIndex((node) => node.miners.includes(miner));
    for (const a of chosen.keys()) {
      for (const b of chosen.keys()) {
        const fork = game[shape.meet(leafOf(a), leafOf(b))];
        assert.equal(fork.depth, tree.depth[tree.meet(chosen[a], chosen[b])]);
      }
    }
    for (const [index, { miners }] of [...game.entries()].slice(1)) {
      const children = game.filter((node) => node.parent === index).length;
      assert.ok(miners.length > 0 ? children === 0 : children >= 2);
    }
  }
});

test("positions in any units give the same map, and useless ones give none", () => {
  const path = (points) => points.map((at, index) => [0, Math.max(0, index - 1), 2, "", ...at]);
  for (const [unit, offset] of [
    [1, 0],
    [2 ** -900, 0],
    [0.25, 6e6],
    [2 ** 1023, -(2 ** 1023)],
  ]) {
    const { x, y } = geometry(
      path([
        [offset, 0],
        [offset + unit, 0],
        [offset + unit, unit],
      ]),
    );
    assert.deepEqual(
      [[...x], [...y]],
      [
        [0, 1, 1],
        [0, 0, -1],
      ],
    );
  }
  assert.equal(
    geometry(
      path([
        [3, 3],
        [3, 3],
        [3, 3],
      ]),
    ),
    null,
  );
  assert.equal(geometry(path([[], [], []])), null);
  const { x } = geometry(path([[0, 0], [1, 0], [], [2, 0], [1e308, -1e308]]));
  assert.ok(x.every((value) => Math.abs(value) <= 1e9));
});

// Where everything lies, and when each edge changes from unknown to dangling to explored.

import { geometry } from "./geometry.js";
import { Tree } from "./tree.js";
/** @import { Run, Target } from "./run.js" */

/** The most exits of one place that are drawn while nobody knows where they lead. */
const MOST_STUBS = 8;

/** In a tree with more ends of loops than this, each is cut to a stump so as not to hide the tree. */
const MOST_CHORDS = 2000;

/** A list of straight edges. One without length stands for exits whose direction is not known. */
export class Edges {
  count = 0;

  /** @param {number} room */
  constructor(room) {
    /** x and y of the near end, then of the far end. */
    this.ends = new Float64Array(4 * room);
    /** From which tick it is dangling. */
    this.seen = new Float64Array(room);
    /** From which tick it is explored. */
    this.done = new Float64Array(room);
  }

  /** @type {(x1: number, y1: number, x2: number, y2: number, seen: number, done: number) => void} */
  add(x1, y1, x2, y2, seen, done) {
    const at = 4 * this.count;
    this.ends[at] = x1;
    this.ends[at + 1] = y1;
    this.ends[at + 2] = x2;
    this.ends[at + 3] = y2;
    this.seen[this.count] = seen;
    this.done[this.count++] = done;
  }
}

export class Scene {
  /** @type {{x: number, y: number, tick: number}[]} */ barriers = [];

  /**
   * @param {Run} run
   * @param {boolean} prefersTree even if the places have positions
   */
  constructor(run, prefersTree) {
    const { places, links, blocks } = run;
    const open = openExits(run);
    const stubs = open.slice();
    for (const [, place] of blocks) stubs[place]++;
    const located = geometry(places);
    const parents = Int32Array.from(places, (place) => place[1]);

    this.tree = new Tree(parents, stubs);
    this.hasMap = located !== null;
    this.isTree = prefersTree || !located;
    const { x, y } = located && !prefersTree ? located : { x: this.tree.x, y: this.tree.depth };
    this.x = x;
    this.y = y;
    /** Whether it is mostly open floor, which is better filled in than drawn edge by edge. */
    this.isFloor = !this.isTree && links.length > places.length;

    const room = places.length + links.length + stubs.reduce((sum, count) => sum + count, 0);
    const edges = (this.edges = new Edges(room));
    for (let place = 1; place < places.length; place++) {
      const parent = parents[place];
      edges.add(x[parent], y[parent], x[place], y[place], places[parent][0], places[place][0]);
    }
    const firstLink = edges.count;
    const isTangled = this.isTree && links.length > MOST_CHORDS;
    for (const [tick, from, to] of links) {
      const [dx, dy] = [x[to] - x[from], y[to] - y[from]];
      const share = isTangled ? 0.5 / Math.max(1, Math.hypot(dx, dy)) : 0.5;
      edges.add(
        x[from],
        y[from],
        x[from] + share * dx,
        y[from] + share * dy,
        places[from][0],
        tick,
      );
    }
    /** The edges that cut across the tree layout, from the first to just before the second. */
    this.chords = [firstLink, this.isTree ? edges.count : firstLink];

    /** @type {(place: number, done: number) => {x: number, y: number}} */
    const addStub = (place, done) => {
      const end = this.#stubEnd(place, stubs[place]--);
      edges.add(x[place], y[place], end.x, end.y, places[place][0], done);
      return end;
    };
    for (const [tick, place] of blocks) this.barriers.push({ ...addStub(place, tick), tick });
    open.forEach((count, place) => {
      for (let stub = 0; stub < count; stub++) addStub(place, Infinity);
    });
    this.bounds = bounds(edges);
  }

  /**
   * Where to mark a target.
   * @param {Target} target
   */
  locate({ place, beyond }) {
    return { x: this.x[place], y: this.y[place] + (beyond !== undefined && this.isTree ? 0.5 : 0) };
  }

  /**
   * The far end of an exit that leads to no place.
   * @param {number} place
   * @param {number} fromLast its number among the place's stubs, the last being 1
   */
  #stubEnd(place, fromLast) {
    if (!this.isTree) return { x: this.x[place], y: this.y[place] };
    return { x: this.tree.left[place] + this.tree.width[place] - fromLast, y: this.y[place] + 1 };
  }
}

/**
 * How many exits of each place are dangling at the end, up to the most that are drawn.
 * @param {Run} run
 */
function openExits({ places, links, blocks, latest }) {
  if (latest.isThinned) return new Int32Array(places.length);
  const open = Int32Array.from(places, (place, index) => place[2] - (index > 0 ? 1 : 0));
  for (let place = 1; place < places.length; place++) open[places[place][1]]--;
  for (const [, place] of links) open[place]--;
  for (const [, place] of blocks) open[place]--;
  return open.map((count) => Math.max(0, Math.min(MOST_STUBS, count)));
}

/**
 * The box around `edges`, whose first starts at the root.
 * @param {Edges} edges
 */
function bounds({ ends, count }) {
  const [x = 0, y = 0] = ends;
  const box = { left: x, right: x, top: y, bottom: y };
  for (let at = 0; at < 4 * count; at += 2) {
    box.left = Math.min(box.left, ends[at]);
    box.right = Math.max(box.right, ends[at]);
    box.top = Math.min(box.top, ends[at + 1]);
    box.bottom = Math.max(box.bottom, ends[at + 1]);
  }
  return box;
}

// Where everything lies, and when each edge changes from unknown to dangling to explored.

import { geometry } from "./geometry.js";
import { Tree } from "./tree.js";
/** @import { Mark, Run, Target } from "./run.js" */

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
  /** @type {{x: number, y: number, from: number, until: number, isGivenUp: boolean}[]} */ barriers =
    [];

  /**
   * @param {Run} run
   * @param {boolean} prefersTree even if the places have positions
   */
  constructor(run, prefersTree) {
    const { places, links, marks } = run;
    const blocks = marks.filter(({ kind, isLifted }) => kind === "blocked" && !isLifted);
    const open = openExits(run, blocks);
    const stubs = open.slice();
    for (const { place } of blocks) stubs[place]++;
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
      if (parent === place) continue;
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
    const lastPassed = lastPassages(run);
    for (const { tick, place, kind, isLifted } of marks) {
      if (kind !== "blocked" && kind !== "given-up") continue;
      // A trace does not say by which exit a robot left, so a barrier stands until it must be gone.
      const lifted = lastPassed[place] > tick ? lastPassed[place] : run.end;
      const at = kind === "blocked" && !isLifted ? addStub(place, tick) : this.locate({ place });
      const until = isLifted ? lifted : Infinity;
      this.barriers.push({ ...at, from: tick, until, isGivenUp: kind === "given-up" });
    }
    open.forEach((count, place) => {
      for (let stub = 0; stub < count; stub++) addStub(place, Infinity);
    });
    this.bounds = bounds(edges, x, y);
    /** Whether some exits are drawn without a direction. */
    this.hasRings = !this.isTree && edges.count > firstLink + links.length;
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
 * @param {Mark[]} blocks the exits that are blocked at the end
 */
function openExits({ places, links, marks, latest }, blocks) {
  if (latest.isThinned) return new Int32Array(places.length);
  const open = Int32Array.from(places, (place) => place[2]);
  for (const [place, [, parent]] of places.entries()) {
    if (parent === place) continue;
    open[place]--;
    open[parent]--;
  }
  for (const [, place] of links) open[place]--;
  for (const { place } of blocks) open[place]--;
  for (const { place, kind } of marks) if (kind === "seen-late") open[place]++;
  return open.map((count) => Math.max(0, Math.min(MOST_STUBS, count)));
}

/**
 * For each place, the last tick at which one of its exits was found to lead somewhere.
 * @param {Run} run
 */
function lastPassages({ places, links }) {
  const last = new Float64Array(places.length);
  for (const [tick, place] of [...places, ...links]) last[place] = Math.max(last[place], tick);
  return last;
}

/**
 * The box around the edges and the places.
 * @type {(edges: Edges, x: ArrayLike<number>, y: ArrayLike<number>) => {left: number, right: number, top: number, bottom: number}}
 */
function bounds({ ends, count }, x, y) {
  const box = { left: x[0] ?? 0, right: x[0] ?? 0, top: y[0] ?? 0, bottom: y[0] ?? 0 };
  const include = (/** @type {number} */ x, /** @type {number} */ y) => {
    [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
    [box.top, box.bottom] = [Math.min(box.top, y), Math.max(box.bottom, y)];
  };
  for (let place = 0; place < x.length; place++) include(x[place], y[place]);
  for (let at = 0; at < 4 * count; at += 2) include(ends[at], ends[at + 1]);
  return box;
}

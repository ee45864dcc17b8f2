// A mission on a floor, as the lines of its trace tell it.

/** @typedef {[x: number, y: number]} Position in metres */
/** @typedef {[x: number, y: number, digits: string]} TileLine */

/**
 * @typedef {object} FloorSummary
 * @property {string} status
 * @property {string} [error]
 * @property {number} [area]
 * @property {{at: Position, reason: string}[]} frontiers
 * @property {{robot: number, reason: string}[]} left_out
 */

/**
 * @typedef {{event: "grid", origin: Position, cell: number}
 *   | {event: "start" | "pose" | "failed", robot: number, time: number, at: Position}
 *   | {event: "map", time: number, tiles: TileLine[]}
 *   | {event: "frontiers", time: number, at: Position[]}
 *   | {event: "route", robot: number, time: number, route: Position[]}
 *   | {event: "finished" | "lost" | "rejoined", robot: number, time: number}
 *   | {event: "end", summary: FloorSummary}} FloorLine
 */

/**
 * @typedef {object} FloorExcerpt
 * @property {{world: string | null, robots: number, policy: string, schedule: null}} caption
 * @property {string[]} notices
 * @property {boolean} isWhole
 * @property {boolean} isOver
 * @property {string} cursor
 * @property {FloorLine[]} lines
 */

/** The side of a tile, in cells. */
export const TILE = 16;

/**
 * Values in the order of their times.
 * @template T
 */
export class History {
  /** @type {number[]} */ times = [];
  /** @type {T[]} */ values = [];

  /** @type {(time: number, value: T) => void} */
  add(time, value) {
    this.times.push(Math.max(time, this.times.at(-1) ?? 0));
    this.values.push(value);
  }

  /**
   * How many values there are up to a time.
   * @param {number} time
   */
  count(time) {
    let [low, high] = [0, this.times.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.times[middle] <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** @type {(time: number) => T | undefined} */
  at(time) {
    return this.values[this.count(time) - 1];
  }
}

export class FloorRobot {
  /** @type {History<{at: Position, isStart: boolean, driven: number}>} */ poses = new History();
  /** @type {History<Position[]>} */ routes = new History();
  /** @type {History<string>} */ states = new History();

  /** @type {(time: number) => Position | undefined} */
  position(time) {
    const { times, values } = this.poses;
    const next = this.poses.count(time);
    const [from, to] = [values[next - 1], values[next]];
    if (!from || !to || to.isStart) return from?.at;
    const share = (time - times[next - 1]) / (times[next] - times[next - 1]);
    /** @type {(axis: number) => number} */
    const along = (axis) => from.at[axis] + (to.at[axis] - from.at[axis]) * share;
    return [along(0), along(1)];
  }

  /**
   * The corners of its route that it has yet to pass.
   * @type {(time: number) => Position[]}
   */
  ahead(time) {
    const [route, at] = [this.routes.at(time) ?? [], this.position(time)];
    let from = this.position(this.routes.times[this.routes.count(time) - 1]);
    if (!at || !from) return [];
    let best = { leg: 0, detour: Infinity };
    for (const [leg, to] of route.entries()) {
      const detour = apart(from, at) + apart(at, to) - apart(from, to);
      if (detour < best.detour) best = { leg, detour };
      from = to;
    }
    return route.slice(best.leg);
  }
}

/** @type {(a: Position, b: Position) => number} */
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** @type {(digits: string, row: number) => number} */
export const tileRow = (digits, row) => parseInt(digits.slice(4 * row, 4 * row + 4), 16);

export class FloorRun {
  grid = { origin: [0, 0], cell: 1 };
  /** In tiles, with both ends included. */
  extent = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  /** @type {History<TileLine[]>} */ maps = new History();
  /** @type {History<number>} in square metres */ mapped = new History();
  /** @type {History<Position[]>} */ frontiers = new History();
  /** @type {History<Position>} */ failures = new History();
  /** @type {FloorSummary | null} */ summary = null;
  /** In whole seconds. */
  end = 0;
  /** @type {Map<string, number>} */ #freeCells = new Map();

  /** @param {FloorExcerpt} whole */
  constructor(whole) {
    this.latest = whole;
    this.robots = Array.from({ length: whole.caption.robots }, () => new FloorRobot());
    this.extend(whole);
  }

  /** @param {FloorExcerpt} excerpt */
  extend(excerpt) {
    this.latest = excerpt;
    for (const line of excerpt.lines) {
      if ("time" in line) this.end = Math.max(this.end, Math.ceil(line.time));
      if (line.event === "grid") this.grid = line;
      else if (line.event === "map") this.#addTiles(line.time, line.tiles);
      else if (line.event === "frontiers") this.frontiers.add(line.time, line.at);
      else if (line.event === "end") this.summary = line.summary;
      else if ("robot" in line) this.#addNews(this.robots[line.robot], line);
    }
  }

  /** The known part of the floor in metres, with y downwards as on the screen. */
  get bounds() {
    const { left, right, bottom, top } = this.extent;
    if (left > right) return { left: -1, right: 1, top: -1, bottom: 1 };
    const [[x, y], side] = [this.grid.origin, TILE * this.grid.cell];
    return {
      left: x + left * side,
      right: x + (right + 1) * side,
      top: -(y + (top + 1) * side),
      bottom: -(y + bottom * side),
    };
  }

  /** @type {(robot: FloorRobot, line: Extract<FloorLine, {robot: number}>) => void} */
  #addNews({ poses, routes, states }, line) {
    if (line.event === "start" || line.event === "pose") {
      const [isStart, last] = [line.event === "start", poses.values.at(-1)];
      const driven = last ? last.driven + (isStart ? 0 : apart(last.at, line.at)) : 0;
      poses.add(line.time, { at: line.at, isStart, driven });
      if (isStart) states.add(line.time, "active");
    } else if (line.event === "route") {
      routes.add(line.time, line.route);
    } else if (line.event === "failed") {
      this.failures.add(line.time, line.at);
    } else {
      states.add(line.time, line.event === "rejoined" ? "active" : line.event);
      routes.add(line.time, []);
    }
  }

  /** @type {(time: number, tiles: TileLine[]) => void} */
  #addTiles(time, tiles) {
    let area = this.mapped.values.at(-1) ?? 0;
    for (const [x, y, digits] of tiles) {
      let free = 0;
      for (let row = 0; row < TILE; row++) {
        for (let bits = tileRow(digits, row); bits; bits &= bits - 1) free++;
      }
      area += (free - (this.#freeCells.get(`${x} ${y}`) ?? 0)) * this.grid.cell ** 2;
      this.#freeCells.set(`${x} ${y}`, free);
      const { extent } = this;
      [extent.left, extent.right] = [Math.min(extent.left, x), Math.max(extent.right, x)];
      [extent.bottom, extent.top] = [Math.min(extent.bottom, y), Math.max(extent.top, y)];
    }
    this.maps.add(time, tiles);
    this.mapped.add(time, area);
  }
}

// What operators have commanded, and what has got in the robots' way.

import { Track } from "./track.js";
/** @import { Command, Mark, Run } from "./run.js" */

/** @typedef {{between: [string, string], from: number, until: number}} Closure */

export class Story {
  paused = new Track(false);
  /** @type {Closure[]} */ closures = [];
  /** @type {{tick: number, text: string}[]} */ commands = [];

  /** @param {number} robots */
  constructor(robots) {
    this.robots = Array.from({ length: robots }, () => ({
      /** Only the commands that name this robot, each with its number among all commands. */
      recalled: new Track({ order: -1, isRecalled: false }),
      /** When it was last removed, and last hindered. */
      removed: new Track(-Infinity),
      hindered: new Track(-Infinity),
    }));
    this.allRecalled = new Track({ order: -1, isRecalled: false });
  }

  /** @param {Command} given */
  addCommand({ tick, command, robot, between }) {
    const order = this.commands.length;
    if (command === "pause" || command === "resume") this.paused.add(tick, command === "pause");
    if (command === "recall" || command === "release") {
      const track = robot === null ? this.allRecalled : this.robots[robot]?.recalled;
      track?.add(tick, { order, isRecalled: command === "recall" });
    }
    if (command === "remove" && robot !== null) this.robots[robot]?.removed.add(tick, tick);
    if (between) {
      const [a, b] = between;
      const closure = this.closures.find(
        ({ between: [c, d], until }) =>
          until === Infinity && ((a === c && b === d) || (a === d && b === c)),
      );
      if (command === "close" && !closure)
        this.closures.push({ between, from: tick, until: Infinity });
      if (command === "open" && closure) closure.until = tick;
    }
    const isForAll = command === "recall" || command === "release";
    const whom = robot === null ? (isForAll ? "all" : "") : `robot ${robot}`;
    this.commands.push({ tick, text: `${command} ${between?.join(" – ") ?? whom}`.trim() });
  }

  /** @param {Mark} mark */
  addMark({ tick, robot }) {
    if (robot !== undefined) this.robots[robot]?.hindered.add(tick, tick);
  }

  /** @type {(robot: number, time: number) => boolean} */
  isRecalled(robot, time) {
    const [own, all] = [this.robots[robot].recalled.at(time), this.allRecalled.at(time)];
    return (own.order > all.order ? own : all).isRecalled;
  }

  /** @param {number} time */
  closed(time) {
    return this.closures.filter(({ from, until }) => from <= time && time < until);
  }
}

/** In the order in which the census lists them. */
export const ACTIVITIES = /** @type {const} */ ([
  "active",
  "waiting",
  "hindered",
  "docking",
  "recalled",
  "home",
  "lost",
  "removed",
  "absent",
]);

/**
 * What a robot is doing, in one word.
 * @type {(run: Run, robot: number, time: number) => typeof ACTIVITIES[number]}
 */
export function activity(run, number, time) {
  const [robot, { removed }] = [run.robots[number], run.story.robots[number]];
  const change = robot.state.find(time);
  const state = robot.state.values[change];
  if (state === "lost" && removed.at(time) >= robot.state.ticks[change]) return "removed";
  if (state !== "active") return state;
  if (robot.waitsFor.at(time) !== null) return "waiting";
  if (robot.docking.at(time)) return "docking";
  if (run.story.isRecalled(number, time)) return "recalled";
  return isHindered(run, number, time) ? "hindered" : "active";
}

/**
 * Whether a robot has been turned back at an exit, and has reached no place since.
 * @type {(run: Run, robot: number, time: number) => boolean}
 */
function isHindered(run, robot, time) {
  const { position } = run.robots[robot];
  return run.story.robots[robot].hindered.at(time) >= position.ticks[position.find(time)];
}

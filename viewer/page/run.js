// What is known of the mission. Time is in ticks: seconds under a simulated clock, else rounds if
// it has them, and otherwise moves. Places go by index, and a parent comes before its children.
// Place 0 is a root, and so is any other that is its own parent.

import { commas } from "./dom.js";
import { Story } from "./story.js";
import { Track } from "./track.js";

/**
 * @typedef {[tick: number, parent: number, exits: number, name: string, x?: number, y?: number]} Place
 * @typedef {[tick: number, from: number, to: number]} Link one end of an edge that closes a loop
 * @typedef {[tick: number, nodes: number, moves: number, seconds?: number]} Tally
 * @typedef {"absent" | "active" | "lost" | "home"} State
 * @typedef {[tick: number, robot: number, aspect: 0, position: number, depart?: number | null]
 *   | [tick: number, robot: number, aspect: 1, target: number | null, beyond?: number]
 *   | [tick: number, robot: number, aspect: 2, state: State]
 *   | [tick: number, robot: number, aspect: 3, waitsFor: number | null]
 *   | [tick: number, robot: number, aspect: 4, isDocking: boolean]} Change
 */

/**
 * @typedef {object} Mark something that has befallen an exit
 * @property {number} tick
 * @property {number} place
 * @property {string} exit
 * @property {"blocked" | "given-up" | "hindered" | "seen-late"} kind
 * @property {number} [robot] who was hindered
 * @property {boolean} [isLifted] whether it was passable after all, or was to be tried again
 */

/**
 * @typedef {object} Command
 * @property {number} tick
 * @property {string} command
 * @property {number | null} robot
 * @property {[string, string] | null} between
 */

/**
 * @typedef {object} Target
 * @property {number} place
 * @property {number} [beyond] if the target is one edge below the place, a number that tells it apart
 * @property {boolean} [isUnknown] whether nothing tells where it lies, so that `place` means nothing
 */

/**
 * @typedef {object} Results
 * @property {string} status
 * @property {string | null} error
 * @property {Record<string, string>} totals
 * @property {[robot: number, reason: string][]} leftOut
 * @property {boolean | null} allHome
 * @property {[moves: number, distance: number][]} perRobot
 * @property {{robot: number, places: number, unexplored: number, robots: number[]}[]} cutOff
 */

/**
 * @typedef {object} Excerpt what the recorder sends
 * @property {string} cursor
 * @property {boolean} isWhole whether the lists replace those sent before
 * @property {boolean} isOver
 * @property {boolean} isThinned whether some of the map is left out
 * @property {{world: string | null, robots: number, policy: string, schedule: string | null}} caption
 * @property {number} shownRobots
 * @property {number} miners
 * @property {[tick: number, reason: string] | null} gameBreak from when the targets show no game
 * @property {boolean} hasTraffic
 * @property {[tick: number, place: number][]} docks besides place 0
 * @property {string} unit what the recorder's ticks are
 * @property {number} stride how many ticks lie between two that are known exactly
 * @property {Tally} now
 * @property {string[]} notices
 * @property {Results | null} results
 * @property {(number | null)[] | null} silences
 * @property {Place[]} places
 * @property {Link[]} links
 * @property {Mark[]} marks
 * @property {Command[]} commands
 * @property {Change[]} changes
 * @property {Tally[]} tallies
 */

export class Run {
  /** @type {Place[]} */ places = [];
  /** @type {Link[]} */ links = [];
  /** @type {Mark[]} */ marks = [];
  /** @type {Track<Tally>} */ tallies = new Track([0, 0, 0]);
  /** Under a simulated clock, the time at each of the recorder's ticks that is over. */
  #seconds = new Track(0);
  /** @type {Map<string, number>} */ #names = new Map();
  #named = 0;

  /** @param {Excerpt} whole */
  constructor(whole) {
    /** The latest excerpt. */
    this.latest = whole;
    this.robots = Array.from({ length: whole.shownRobots }, () => ({
      position: new Track(0),
      /** For each position, when the robot set out for it. */
      departures: [-1],
      target: new Track(/** @type {Target} */ ({ place: 0 })),
      state: new Track(/** @type {State} */ ("absent")),
      waitsFor: new Track(/** @type {number | null} */ (null)),
      docking: new Track(false),
    }));
    this.story = new Story(whole.shownRobots);
    this.extend(whole);
  }

  /** @param {Excerpt} excerpt */
  extend(excerpt) {
    this.latest = excerpt;
    for (const [tick, , , seconds = 0] of excerpt.tallies) this.#seconds.add(tick, seconds);
    for (const list of [excerpt.places, excerpt.links, excerpt.tallies, excerpt.changes]) {
      for (const entry of list) entry[0] = this.when(entry[0]);
    }
    for (const entry of [...excerpt.marks, ...excerpt.commands]) entry.tick = this.when(entry.tick);

    for (const place of excerpt.places) this.places.push(place);
    for (const link of excerpt.links) this.links.push(link);
    for (const mark of excerpt.marks) {
      this.marks.push(mark);
      this.story.addMark(mark);
    }
    for (const command of excerpt.commands) this.story.addCommand(command);
    for (const tally of excerpt.tallies) this.tallies.add(tally[0], tally);
    for (const change of excerpt.changes) this.#addChange(change);
  }

  /** @param {Change} change */
  #addChange(change) {
    const [tick, robot] = [change[0], this.robots[change[1]]];
    if (change[2] === 0) {
      robot.position.add(tick, change[3]);
      // One that has started did not walk there, and a thinned-out run skips places.
      const isJump = change[4] === null || this.latest.stride > 1;
      robot.departures.push(isJump ? tick : (change[4] ?? tick - 1));
    } else if (change[2] === 1) {
      const [, , , place, beyond] = change;
      robot.target.add(tick, place === null ? { place: 0, isUnknown: true } : { place, beyond });
    } else if (change[2] === 2) robot.state.add(tick, change[3]);
    else if (change[2] === 3) robot.waitsFor.add(tick, change[3]);
    else robot.docking.add(tick, change[3]);
  }

  get isTimed() {
    return this.latest.now?.[3] !== undefined;
  }

  /** What a tick is. */
  get unit() {
    return this.isTimed ? "second" : this.latest.unit;
  }

  /** The last tick so far. */
  get end() {
    return this.latest.now[3] ?? this.latest.now[0];
  }

  /** The smallest step of time: a power of ten that gives a run at least a hundred of them. */
  get grain() {
    const power = this.isTimed && this.end > 0 ? Math.floor(Math.log10(this.end)) - 2 : 0;
    return 10 ** Math.max(-9, Math.min(0, power));
  }

  /**
   * The page's tick for one of the recorder's, which counts moves under a simulated clock.
   * @param {number} tick
   */
  when(tick) {
    if (!this.isTimed) return tick;
    return this.#seconds.values[this.#seconds.find(tick - 0.5) + 1] ?? this.end;
  }

  /**
   * Such as `round 1,200`.
   * @param {number} tick
   */
  moment(tick) {
    return `${this.unit} ${commas(tick)}`;
  }

  /** @param {number} time */
  docks(time) {
    const known = this.latest.docks.filter(([tick]) => this.when(tick) <= time);
    return [0, ...known.map(([, place]) => place)];
  }

  /**
   * The place with this name.
   * @param {string} name
   */
  find(name) {
    for (; this.#named < this.places.length; this.#named++) {
      this.#names.set(this.name(this.#named), this.#named);
    }
    return this.#names.get(name);
  }

  /** @param {number} tick */
  tally(tick) {
    const [, nodes, moves] = tick >= this.end ? this.latest.now : this.tallies.at(tick);
    return { nodes, moves };
  }

  /** @param {number} place */
  name(place) {
    return this.places[place]?.[3] ?? "";
  }

  /** @param {Target} target */
  targetName({ place, beyond, isUnknown }) {
    if (isUnknown) return "new ground";
    return beyond === undefined ? this.name(place) : `past ${this.name(place)}`;
  }
}

// What is known of the mission. Time is in ticks: rounds if it has them, and otherwise moves.
// Places go by index; the root is 0, and a parent comes before its children.

import { Track } from "./track.js";

/**
 * @typedef {[tick: number, parent: number, exits: number, name: string, x?: number, y?: number]} Place
 * @typedef {[tick: number, from: number, to: number]} Link one end of an edge that closes a loop
 * @typedef {[tick: number, place: number, exit: string]} Block
 * @typedef {[tick: number, nodes: number, moves: number]} Tally
 * @typedef {"absent" | "active" | "lost" | "home"} State
 * @typedef {[tick: number, robot: number, aspect: 0, position: number]
 *   | [tick: number, robot: number, aspect: 1, target: number, beyond?: number]
 *   | [tick: number, robot: number, aspect: 2, state: State]} Change
 */

/**
 * @typedef {object} Target
 * @property {number} place
 * @property {number} [beyond] if the target is one edge below the place, a number that tells it apart
 */

/**
 * @typedef {object} Results
 * @property {string} status
 * @property {string | null} error
 * @property {Record<string, string>} totals
 * @property {[robot: number, reason: string][]} leftOut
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
 * @property {string} unit what a tick is
 * @property {number} stride how many ticks lie between two that are known exactly
 * @property {Tally} now
 * @property {string[]} notices
 * @property {Results | null} results
 * @property {(number | null)[] | null} silences
 * @property {Place[]} places
 * @property {Link[]} links
 * @property {Block[]} blocks
 * @property {Change[]} changes
 * @property {Tally[]} tallies
 */

export class Run {
  /** @type {Place[]} */ places = [];
  /** @type {Link[]} */ links = [];
  /** @type {Block[]} */ blocks = [];
  /** @type {Track<Tally>} */ tallies = new Track([0, 0, 0]);

  /** @param {Excerpt} whole */
  constructor(whole) {
    /** The latest excerpt. */
    this.latest = whole;
    this.robots = Array.from({ length: whole.shownRobots }, () => ({
      position: new Track(0),
      target: new Track(/** @type {Target} */ ({ place: 0 })),
      state: new Track(/** @type {State} */ ("absent")),
    }));
    this.extend(whole);
  }

  /** @param {Excerpt} excerpt */
  extend(excerpt) {
    this.latest = excerpt;
    for (const place of excerpt.places) this.places.push(place);
    for (const link of excerpt.links) this.links.push(link);
    for (const block of excerpt.blocks) this.blocks.push(block);
    for (const tally of excerpt.tallies) this.tallies.add(tally[0], tally);
    for (const change of excerpt.changes) {
      const [tick, robot] = [change[0], this.robots[change[1]]];
      if (change[2] === 0) robot.position.add(tick, change[3]);
      else if (change[2] === 1) robot.target.add(tick, { place: change[3], beyond: change[4] });
      else robot.state.add(tick, change[3]);
    }
  }

  /** The last tick so far. */
  get end() {
    return this.latest.now[0];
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
  targetName({ place, beyond }) {
    return beyond === undefined ? this.name(place) : `past ${this.name(place)}`;
  }
}

// The mining game, worked out from the robots' targets.
//
// The game tree is the tree that the targets span, without its nodes of degree 2. A leaf's miners
// are the robots that have it as their target.

/** @import { Run, Target } from "./run.js" */
/** @import { Track } from "./track.js" */
/** @import { Tree } from "./tree.js" */

/**
 * @typedef {object} GameNode
 * @property {number} parent an index in the same list, lower than its own; the root's is 0
 * @property {number} depth
 * @property {number[]} miners
 */

/** @type {(tree: Tree, targets: Target[]) => GameNode[]} */
export function gameTree(tree, targets) {
  /** @type {Map<number, Map<number | undefined, number[]>>} */
  const miners = new Map();
  for (const [miner, { place, beyond }] of targets.entries()) {
    const here = miners.get(place) ?? new Map();
    miners.set(place, here.set(beyond, here.get(beyond) ?? []));
    here.get(beyond).push(miner);
  }
  const marked = tree.inOrder([0, ...miners.keys()]);
  const forks = marked.slice(1).map((place, index) => tree.meet(marked[index], place));
  const places = tree.inOrder([...marked, ...forks]);

  /** @type {GameNode[]} */
  const nodes = [];
  /** @type {{place: number, node: number}[]} */
  const above = [];
  for (const [index, place] of places.entries()) {
    while (above.length > 1 && !tree.holds(above[above.length - 1].place, place)) above.pop();
    const depth = tree.depth[place];
    const groups = [...(miners.get(place) ?? [])];
    const isFork = index + 1 < places.length && tree.holds(place, places[index + 1]);
    let parent = above.at(-1)?.node ?? 0;
    // A place with nothing but one unseen leaf below it has degree 2.
    if (index === 0 || isFork || groups.length > 1 || groups[0][0] === undefined) {
      nodes.push({ parent, depth, miners: miners.get(place)?.get(undefined) ?? [] });
      parent = nodes.length - 1;
      above.push({ place, node: parent });
    }
    for (const [beyond, group] of groups) {
      if (beyond !== undefined) nodes.push({ parent, depth: depth + 1, miners: group });
    }
  }
  return nodes;
}

/**
 * Whether robots have been sent home by `time`. Only a robot that is going home is sent back to the root.
 * @type {(run: Run, time: number) => boolean}
 */
export function isGameOver(run, time) {
  return run.robots.some(({ target, state }) => {
    const index = target.find(time);
    const { place, beyond } = target.values[index];
    const isRecalled = index > 0 && place === 0 && beyond === undefined;
    return (isRecalled && !run.latest.isThinned) || state.at(time) === "home";
  });
}

/**
 * @typedef {object} Departure miners sent from a mined target to a leaf that is not below it
 * @property {number} tick
 * @property {Target} from
 * @property {{miner: number, to: Target}[]} sent
 * @property {boolean} isExhausted whether nobody went on below the mined target
 */

/** How many of each miner's targets are searched for its last departure. */
const LOOK_BACK = 64;

/**
 * The latest departure up to `time`.
 * @type {(run: Run, tree: Tree, time: number) => Departure | null}
 */
export function lastDeparture(run, tree, time) {
  /** @type {(track: Track<Target>, index: number) => boolean} */
  const isDescent = ({ ticks, values }, index) => {
    const [old, next] = [values[index - 1], values[index]];
    if (old.beyond === undefined) return tree.holds(old.place, next.place);
    if (next.beyond !== undefined) return next.beyond === old.beyond;
    // An unseen target is given again, as a place, when it is first reached.
    return tree.parents[next.place] === old.place && run.places[next.place][0] >= ticks[index];
  };

  const tracks = run.robots.slice(0, run.latest.miners).map((robot) => robot.target);
  /** @type {Departure | null} */
  let latest = null;
  for (const [miner, track] of tracks.entries()) {
    const { ticks, values } = track;
    const last = track.find(time);
    let index = last;
    while (index > 0 && last - index < LOOK_BACK && isDescent(track, index)) index--;
    if (index === 0 || last - index === LOOK_BACK) continue;
    const [tick, from] = [ticks[index], values[index - 1]];
    if (!latest || tick > latest.tick) latest = { tick, from, sent: [], isExhausted: true };
    if (
      tick === latest.tick &&
      from.place === latest.from.place &&
      from.beyond === latest.from.beyond
    ) {
      latest.sent.push({ miner, to: values[index] });
    }
  }
  if (!latest) return null;
  const { tick, from } = latest;
  const goesOn = tracks.some((track) => tree.holds(from.place, track.at(tick).place));
  return { ...latest, isExhausted: from.beyond !== undefined || !goesOn };
}

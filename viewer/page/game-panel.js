// Draws the game tree, and says why robots were last sent away.

import { blank, brief, byId, clamp, commas, counted, font, setText } from "./dom.js";
import { gameTree, isGameOver, lastDeparture } from "./game.js";
import { palette } from "./palette.js";
import { drawHome, drawRobot, drawTarget } from "./symbols.js";
import { Tree } from "./tree.js";
/** @import { Pen } from "./dom.js" */
/** @import { Point } from "./symbols.js" */
/** @import { Departure, GameNode } from "./game.js" */
/** @import { Run, Target } from "./run.js" */

/** @type {(run: Run, tree: Tree, time: number) => void} */
export function showGame(run, tree, time) {
  const { miners, stride, isThinned, hasTraffic } = run.latest;
  byId("game-panel").hidden = miners === 0 || run.places.length === 0;
  if (byId("game-panel").hidden) return;
  const isLost = (/** @type {number} */ miner) => run.robots[miner].state.at(time) === "lost";
  const excuse = whyNoGame(run, time);
  const { gameBreak } = run.latest;
  byId("game").hidden = Boolean(gameBreak && run.when(gameBreak[0]) <= time);
  if (excuse) {
    drawGame([{ parent: 0, depth: 0, miners: [] }], { isNew: () => false, isLost }, false);
    setText(byId("why"), excuse);
    return;
  }
  const targets = run.robots.slice(0, miners).map((robot) => robot.target.at(time));
  // In a thinned-out run a robot's earlier target may be missing, and under traffic it may have
  // been exchanged.
  const departure = stride > 1 || isThinned || hasTraffic ? null : lastDeparture(run, tree, time);
  const sent = new Set(departure?.sent.map(({ miner }) => miner));
  drawGame(gameTree(tree, targets), { isNew: (miner) => sent.has(miner), isLost }, !isThinned);
  const rule =
    "A robot that finds no dangling edge at its target mines it. " +
    "The game then shares that target's miners among the leaves.";
  const exchange =
    "Under traffic, robots that would have to pass each other exchange targets, " +
    "so a new target need not be the game's doing.";
  setText(byId("why"), departure ? explain(run, tree, departure) : hasTraffic ? exchange : rule);
}

/** @type {(run: Run, time: number) => string | null} */
function whyNoGame(run, time) {
  const { gameBreak, hasTraffic } = run.latest;
  if (gameBreak && run.when(gameBreak[0]) <= time) {
    const moment = run.moment(run.when(gameBreak[0]));
    return `In ${moment}, ${gameBreak[1]}. From then on the robots' targets do not show the game.`;
  }
  if (!isGameOver(run, time)) return null;
  // Under traffic a robot may go home only to make way.
  return hasTraffic
    ? "Robots have been sent home, so their targets do not show the game."
    : "The game is over: everything is explored, and the robots go home.";
}

/** @type {(run: Run, tree: Tree, departure: Departure) => string} */
function explain(run, tree, { tick, from, sent, isExhausted }) {
  const name = (/** @type {Target} */ target) => brief(run.targetName(target), 20);
  const { miner, to } = sent[0];
  const unseen = [from, to].filter((target) => target.beyond !== undefined).length;
  const distance = counted(tree.distance(from.place, to.place) + unseen, "edge");
  const reason = isExhausted
    ? "nothing left to explore"
    : `${counted(sent.length, "miner")} to spare`;
  const others = sent.length > 1 ? `, and ${commas(sent.length - 1)} more left too` : "";
  return (
    `In ${run.moment(tick)}, target ${name(from)} had ${reason}. ` +
    `Robot ${miner} was sent to ${name(to)}, ${distance} away${isExhausted ? others : ""}.`
  );
}

/**
 * @typedef {object} Marks the miners that are drawn differently
 * @property {(miner: number) => boolean} isNew
 * @property {(miner: number) => boolean} isLost
 */

/**
 * Height is true to depth, since the game weighs how far a miner would have to walk. Only a long
 * trunk, which no miner crosses, is shortened and dashed.
 * @param {GameNode[]} nodes
 * @param {Marks} marks
 * @param {boolean} hasScale whether the depths are real, which they are not in a thinned-out map
 */
function drawGame(nodes, marks, hasScale) {
  const { pen, width, height } = blank(byId("game"));
  const layout = new Tree(nodes.map((node) => node.parent));
  const deepest = nodes.reduce((most, node) => Math.max(most, node.depth), 0);
  const trunk = nodes.length > 2 && layout.width[1] === layout.width[0] ? nodes[1].depth : 0;
  const skipped = 3 * trunk > deepest ? trunk : 0;
  const [left, top, bottom] = [38, 12, height - 60];
  const start = skipped ? top + 28 : top;
  const pitch = (width - left) / layout.width[0];
  const points = nodes.map(({ depth }, index) => ({
    x: left + (layout.x[index] + 0.5) * pitch,
    y: index ? start + ((bottom - start) * (depth - skipped)) / (deepest - skipped) : top,
  }));

  [pen.font, pen.textAlign, pen.fillStyle] = [font(11), "left", palette.muted];
  if (hasScale && deepest) {
    pen.fillText("depth", 0, top);
    if (skipped) pen.fillText(commas(skipped), 0, start);
    pen.fillText(commas(deepest), 0, bottom);
  }
  [pen.strokeStyle, pen.lineWidth] = [palette.explored, clamp(pitch / 4, 0.5, 1.75)];
  for (const [index, { parent }] of nodes.entries()) {
    pen.beginPath();
    pen.moveTo(points[parent].x, points[parent].y);
    pen.lineTo(points[index].x, points[parent].y);
    pen.lineTo(points[index].x, points[index].y);
    pen.setLineDash(skipped && parent === 0 ? [1, 4] : []);
    pen.stroke();
  }
  pen.setLineDash([]);
  drawHome(pen, points[0], 5);
  for (const [index, { miners }] of nodes.entries()) {
    if (miners.length === 0) continue;
    if (index > 0 && pitch > 6) drawTarget(pen, points[index], Math.min(5, pitch / 2 - 1));
    drawMiners(pen, points[index], pitch, miners, marks);
  }
}

/**
 * Draws a leaf's miners in rows below it, or as a count if they do not fit.
 * @type {(pen: Pen, leaf: Point, room: number, miners: number[], marks: Marks) => void}
 */
function drawMiners(pen, leaf, room, miners, marks) {
  const radius = clamp(room / 2 - 1, 1.5, 7.5);
  const step = 2.3 * radius;
  const columns = Math.min(miners.length, Math.max(1, Math.floor(room / step) - 1));
  const fit = miners.length <= columns * Math.floor(52 / step);
  for (const [index, group] of (fit ? miners.map((miner) => [miner]) : [miners]).entries()) {
    const at = {
      x: leaf.x + (fit ? ((index % columns) - (columns - 1) / 2) * step : 0),
      y: leaf.y + Math.min(8, radius + 1) + (Math.floor(index / columns) + 0.5) * step,
    };
    const label = fit ? `${group[0]}` : `×${group.length}`;
    const isLost = fit && marks.isLost(group[0]);
    drawRobot(pen, at, isLost ? 0.85 * radius : radius, radius >= 6 ? label : "", isLost);
    if (fit && marks.isNew(group[0])) {
      pen.beginPath();
      pen.arc(at.x, at.y, radius + 1.5, 0, 2 * Math.PI);
      [pen.strokeStyle, pen.lineWidth] = [palette.target, 2.5];
      pen.stroke();
    }
  }
}

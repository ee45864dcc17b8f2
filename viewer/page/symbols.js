// The marks on the map. Each has its own shape, so none is told apart by colour alone.

import { append, blank, byId, font } from "./dom.js";
import { palette } from "./palette.js";
import { strokeAs, strokeRings } from "./strokes.js";
/** @import { Pen } from "./dom.js" */
/** @import { EdgeState } from "./strokes.js" */

/** @typedef {{x: number, y: number}} Point */

/**
 * Strokes the path over a wider stroke in the paper's colour, which sets it off from the edges.
 * @type {(pen: Pen, colour: string, width: number) => void}
 */
export function outline(pen, colour, width) {
  [pen.strokeStyle, pen.lineWidth] = [palette.paper, width + 2.5];
  pen.stroke();
  [pen.strokeStyle, pen.lineWidth] = [colour, width];
  pen.stroke();
}

/**
 * A disc, or a hollow square if the robot is lost. It widens to fit its label.
 * @type {(pen: Pen, at: Point, radius: number, label: string, isLost?: boolean) => void}
 */
export function drawRobot(pen, { x, y }, radius, label, isLost = false) {
  if (label) pen.font = font(Math.round(1.2 * radius), 600);
  const isNumber = /^\d{0,2}$/.test(label);
  const half = isNumber ? radius : Math.max(radius, pen.measureText(label).width / 2 + 4);
  pen.beginPath();
  pen.roundRect(x - half, y - radius, 2 * half, 2 * radius, isLost ? 1 : radius);
  outline(pen, isLost ? palette.alarm : palette.paper, isLost ? 4 : 0.1);
  pen.fillStyle = isLost ? palette.paper : palette.ink;
  pen.fill();
  if (!label) return;
  pen.textAlign = "center";
  pen.fillStyle = isLost ? palette.alarm : palette.paper;
  pen.fillText(label, x, y + 0.5);
}

/** @type {(pen: Pen, at: Point, radius: number) => void} */
export function drawTarget(pen, { x, y }, radius) {
  pen.beginPath();
  pen.moveTo(x - radius, y);
  pen.lineTo(x, y - radius);
  pen.lineTo(x + radius, y);
  pen.lineTo(x, y + radius);
  pen.closePath();
  outline(pen, palette.target, Math.min(2.5, radius / 3));
}

/** @type {(pen: Pen, at: Point, radius: number) => void} */
export function drawBarrier(pen, { x, y }, radius) {
  pen.beginPath();
  for (const side of [-radius, radius]) {
    pen.moveTo(x - radius, y - side);
    pen.lineTo(x + radius, y + side);
  }
  outline(pen, palette.alarm, radius / 2);
}

/**
 * A triangle: hollow for a hindrance, and filled for an exit that robots have stopped trying.
 * @type {(pen: Pen, at: Point, radius: number, isFinal?: boolean) => void}
 */
export function drawWarning(pen, { x, y }, radius, isFinal = true) {
  pen.beginPath();
  pen.moveTo(x, y - radius);
  pen.lineTo(x + radius, y + 0.8 * radius);
  pen.lineTo(x - radius, y + 0.8 * radius);
  pen.closePath();
  outline(pen, palette.alarm, isFinal ? 1 : 3);
  pen.fillStyle = isFinal ? palette.alarm : palette.paper;
  pen.fill();
}

/**
 * A no-entry sign.
 * @type {(pen: Pen, at: Point, radius: number) => void}
 */
export function drawClosure(pen, { x, y }, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  outline(pen, palette.alarm, 0.1);
  pen.fillStyle = palette.alarm;
  pen.fill();
  pen.fillStyle = palette.paper;
  pen.fillRect(x - 0.7 * radius, y - 0.2 * radius, 1.4 * radius, 0.4 * radius);
}

/**
 * An arrow from a robot to the one that it waits for. It bows out, to stay clear of the edge
 * between them and of an arrow the other way.
 * @type {(pen: Pen, from: Point, to: Point, radius: number) => void}
 */
export function drawWait(pen, from, to, radius) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  if (length < 1) return;
  const bow = Math.max(2.5 * radius, length / 3) / length;
  const bend = { x: from.x + dx / 2 + bow * dy, y: from.y + dy / 2 - bow * dx };
  const angle = Math.atan2(bend.y - to.y, bend.x - to.x);
  /** @type {(at: Point, turn: number, distance: number) => Point} */
  const back = ({ x, y }, turn, distance) => ({
    x: x + distance * Math.cos(angle + turn),
    y: y + distance * Math.sin(angle + turn),
  });
  const tip = back(to, 0, radius + 2);
  pen.beginPath();
  pen.moveTo(from.x, from.y);
  pen.quadraticCurveTo(bend.x, bend.y, tip.x, tip.y);
  for (const barb of [back(tip, 0.5, 7), back(tip, -0.5, 7)]) {
    pen.moveTo(barb.x, barb.y);
    pen.lineTo(tip.x, tip.y);
  }
  outline(pen, palette.alarm, 2);
}

/** @type {(pen: Pen, at: Point, radius: number) => void} */
export function drawHome(pen, { x, y }, radius) {
  pen.beginPath();
  for (const [dx, dy] of [
    [0, -1.2],
    [1, -0.3],
    [1, 0.9],
    [-1, 0.9],
    [-1, -0.3],
  ]) {
    pen.lineTo(x + dx * radius, y + dy * radius);
  }
  pen.closePath();
  outline(pen, palette.ink, 3);
  pen.fillStyle = palette.paper;
  pen.fill();
}

/**
 * A dotted ring round a robot that is recalled or has asked to dock.
 * @type {(pen: Pen, at: Point, radius: number) => void}
 */
export function drawHoming(pen, { x, y }, radius) {
  pen.beginPath();
  pen.arc(x, y, radius + 4, 0, 2 * Math.PI);
  pen.setLineDash([0.5, 4.5]);
  outline(pen, palette.ink, 2.5);
  pen.setLineDash([]);
}

/**
 * Fills in the legend, with the very strokes that the map uses.
 * @param {Partial<Record<"targets" | "chords" | "rings" | "blocked" | "givenUp" | "hindered"
 *   | "closures" | "waits" | "homing", boolean>>} has
 */
export function drawLegend(has) {
  const middle = { x: 13, y: 12 };
  const edge =
    (/** @type {EdgeState} */ state, thickness = 3.5) =>
    (/** @type {Pen} */ pen) => {
      pen.globalAlpha = thickness > 1 ? 1 : 0.6;
      strokeAs(pen, new Path2D("M3 12H23"), state, thickness);
    };
  /** @type {[string, false | undefined | ((pen: Pen) => void)][]} */
  const entries = [
    ["unknown", edge("unknown")],
    ["dangling", edge("dangling")],
    [
      "dangling exits",
      has.rings && ((pen) => strokeRings(pen, new Path2D("M6 12a7 7 0 1014 0a7 7 0 10-14 0"), 2.5)),
    ],
    ["explored", edge("explored")],
    ["loop", has.chords && edge("explored", 1)],
    ["blocked", has.blocked && ((pen) => drawBarrier(pen, middle, 4.5))],
    ["hindered", has.hindered && ((pen) => drawWarning(pen, middle, 5.5, false))],
    ["given up", has.givenUp && ((pen) => drawWarning(pen, middle, 6.5))],
    ["closed", has.closures && ((pen) => drawClosure(pen, middle, 7))],
    ["dock", (pen) => drawHome(pen, middle, 5.5)],
    ["robot", (pen) => drawRobot(pen, middle, 7, "")],
    ["waits for", has.waits && ((pen) => drawWait(pen, { x: 2, y: 17 }, { x: 26, y: 19 }, 4))],
    ["called home", has.homing && ((pen) => drawHoming(pen, middle, 5.5))],
    ["target", has.targets && ((pen) => drawTarget(pen, middle, 8))],
    ["lost", (pen) => drawRobot(pen, middle, 5.5, "", true)],
  ];
  const legend = byId("legend");
  legend.replaceChildren();
  for (const [name, draw] of entries) {
    if (!draw) continue;
    const entry = append(legend, "span");
    const sample = append(entry, "canvas");
    entry.append(name);
    draw(blank(sample).pen);
  }
}

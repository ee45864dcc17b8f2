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
 * Fills in the legend, with the very strokes that the map uses.
 * @param {{hasTargets: boolean, hasBlocks: boolean, hasChords: boolean, hasRings: boolean}} shown
 */
export function drawLegend({ hasTargets, hasBlocks, hasChords, hasRings }) {
  const middle = { x: 13, y: 12 };
  const edge =
    (/** @type {EdgeState} */ state, thickness = 3.5) =>
    (/** @type {Pen} */ pen) => {
      pen.globalAlpha = thickness > 1 ? 1 : 0.6;
      strokeAs(pen, new Path2D("M3 12H23"), state, thickness);
    };
  /** @type {[string, false | ((pen: Pen) => void)][]} */
  const entries = [
    ["unknown", edge("unknown")],
    ["dangling", edge("dangling")],
    [
      "dangling exits",
      hasRings && ((pen) => strokeRings(pen, new Path2D("M6 12a7 7 0 1014 0a7 7 0 10-14 0"), 2.5)),
    ],
    ["explored", edge("explored")],
    ["loop", hasChords && edge("explored", 1)],
    ["blocked", hasBlocks && ((pen) => drawBarrier(pen, middle, 4.5))],
    ["start", (pen) => drawHome(pen, middle, 5.5)],
    ["robot", (pen) => drawRobot(pen, middle, 7, "")],
    ["target", hasTargets && ((pen) => drawTarget(pen, middle, 8))],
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

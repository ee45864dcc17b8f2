// Draws a floor: the map coming out of the fog, with frontiers, trails, routes and robots.

import { Camera } from "./camera.js";
import { append, blank, byId } from "./dom.js";
import { TILE, tileRow } from "./floor-run.js";
import { palette } from "./palette.js";
import { drawBarrier, drawHome, drawRobot, drawTarget, outline } from "./symbols.js";
/** @import { Pen } from "./dom.js" */
/** @import { FloorRun, Position, TileLine } from "./floor-run.js" */
/** @import { Point } from "./symbols.js" */

/** Trails take turns at these, and each ends at its robot, so no meaning rests on hue alone. */
const TRAILS = ["#0072b2", "#009e73", "#d55e00", "#7a5fd0", "#56b4e9", "#a07000"];

/** For how many seconds a failed goal is shown. */
const FAILURE_SHOWN = 10;

/** The map as it was at one time, a pixel to a cell. Unknown cells are clear. */
class Cells {
  canvas = document.createElement("canvas");
  #pen = /** @type {Pen} */ (this.canvas.getContext("2d"));
  #image = new ImageData(TILE, TILE);
  #key = "";
  /** @type {FloorRun | null} */ #run = null;
  #painted = 0;

  /** @type {(run: FloorRun, time: number) => void} */
  update(run, time) {
    const { left, right, bottom, top } = run.extent;
    const [key, count] = [`${left} ${right} ${bottom} ${top} ${palette.ink}`, run.maps.count(time)];
    if (run !== this.#run || key !== this.#key || count < this.#painted) {
      [this.#run, this.#key, this.#painted] = [run, key, 0];
      this.canvas.width = TILE * Math.max(1, right - left + 1);
      this.canvas.height = TILE * Math.max(1, top - bottom + 1);
    }
    /** @type {Map<number, TileLine>} */
    const latest = new Map();
    for (; this.#painted < count; this.#painted++) {
      for (const tile of run.maps.values[this.#painted]) latest.set(tile[0] * 4096 + tile[1], tile);
    }
    const [free, solid] = [palette.paper, palette.ink].map((colour) => [
      ...(colour.match(/\d+/g) ?? []).slice(0, 3).map(Number),
      255,
    ]);
    for (const [x, y, digits] of latest.values()) {
      this.#image.data.fill(0);
      for (let row = 0; row < TILE; row++) {
        const [isFree, isSolid] = [tileRow(digits, row), tileRow(digits, TILE + row)];
        for (let column = 0; column < TILE; column++) {
          const colour = (isSolid >> column) & 1 ? solid : (isFree >> column) & 1 ? free : null;
          if (colour) this.#image.data.set(colour, 4 * (TILE * (TILE - 1 - row) + column));
        }
      }
      this.#pen.putImageData(this.#image, TILE * (x - left), TILE * (top - y));
    }
  }
}

/** @type {(pen: Pen, at: Point) => void} */
function drawFrontier(pen, { x, y }) {
  pen.beginPath();
  pen.arc(x, y, 3.5, 0, 2 * Math.PI);
  outline(pen, palette.dangling, 2.5);
}

/** @type {(pen: Pen, points: Point[], colour: string, dashes?: number[]) => void} */
function drawLine(pen, points, colour, dashes = []) {
  pen.beginPath();
  for (const { x, y } of points) pen.lineTo(x, y);
  [pen.strokeStyle, pen.lineWidth] = [colour, 1.75];
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

export class FloorView {
  camera = new Camera();
  /** @type {Point | null} */ pointer = null;
  #cells = new Cells();

  /** @type {(run: FloorRun, time: number, chosen: number | null) => void} */
  draw(run, time, chosen) {
    const { pen, width, height } = blank(byId("map"));
    const [{ camera }, { bounds }] = [this, run];
    const followed = chosen === null ? undefined : run.robots[chosen].position(time);
    if (followed) camera.centre = { x: followed[0], y: -followed[1] };
    camera.frame({ bounds, isTree: false }, width, height);
    const onScreen = (/** @type {Position} */ [x, y]) => camera.onScreen({ x, y: -y });

    pen.fillStyle = palette.unknown;
    pen.fillRect(0, 0, width, height);
    this.#cells.update(run, time);
    const [left, top] = [camera.screenX(bounds.left), camera.screenY(bounds.top)];
    const [right, bottom] = [camera.screenX(bounds.right), camera.screenY(bounds.bottom)];
    pen.imageSmoothingEnabled = camera.scale.x * run.grid.cell < 2;
    pen.drawImage(this.#cells.canvas, left, top, right - left, bottom - top);

    const places = run.robots.map((robot) => robot.position(time));
    for (const [number, robot] of run.robots.entries()) {
      const [at, colour] = [places[number], TRAILS[number % TRAILS.length]];
      if (!at) continue;
      pen.globalAlpha = chosen === null || chosen === number ? 1 : 0.25;
      /** @type {Point[][]} */
      const lives = [];
      for (const pose of robot.poses.values.slice(0, robot.poses.count(time))) {
        if (pose.isStart) lives.push([]);
        lives.at(-1)?.push(onScreen(pose.at));
      }
      lives.at(-1)?.push(onScreen(at));
      for (const trail of lives) drawLine(pen, trail, colour);
      const route = robot.ahead(time).map(onScreen);
      drawLine(pen, [onScreen(at), ...route], palette.target, [2, 5]);
      for (const goal of route.slice(-1)) drawTarget(pen, goal, 7);
      drawHome(pen, onScreen(robot.poses.values[0].at), 5.5);
    }
    pen.globalAlpha = 1;

    const unfinished = time >= run.end ? run.summary?.frontiers : undefined;
    if (!unfinished) for (const at of run.frontiers.at(time) ?? []) drawFrontier(pen, onScreen(at));
    for (const { at, reason } of unfinished ?? []) {
      if (reason === "not-visited") drawFrontier(pen, onScreen(at));
      else if (reason === "navigation-failed") drawBarrier(pen, onScreen(at), 4.5);
    }
    const { failures } = run;
    const recent = failures.values.slice(
      failures.count(time - FAILURE_SHOWN),
      failures.count(time),
    );
    for (const at of recent) drawBarrier(pen, onScreen(at), 4.5);
    for (const [number, at] of places.entries()) {
      const isLost = run.robots[number].states.at(time) === "lost";
      if (at) drawRobot(pen, onScreen(at), 8, `${number}`, isLost);
    }
    this.#showPointer();
  }

  #showPointer() {
    const [{ camera, pointer }, tip] = [this, byId("tip")];
    tip.hidden = !pointer;
    if (!pointer) return;
    const x = (pointer.x - camera.screenX(0)) / camera.scale.x;
    const y = (camera.screenY(0) - pointer.y) / camera.scale.y;
    tip.textContent = `${x.toFixed(1)}, ${y.toFixed(1)}`;
    [tip.style.left, tip.style.bottom] = ["8px", "8px"];
  }
}

export function drawFloorLegend() {
  const middle = { x: 13, y: 12 };
  const ends = [3, 23].map((x) => ({ x, y: 12 }));
  const swatch = (/** @type {string} */ colour) => (/** @type {Pen} */ pen) => {
    pen.fillStyle = colour;
    pen.fillRect(6, 5, 14, 14);
  };
  /** @type {[string, (pen: Pen) => void][]} */
  const entries = [
    ["unknown", swatch(palette.unknown)],
    ["obstacle", swatch(palette.ink)],
    ["frontier", (pen) => drawFrontier(pen, middle)],
    ["trail", (pen) => drawLine(pen, ends, TRAILS[0])],
    ["route", (pen) => drawLine(pen, ends, palette.target, [2, 5])],
    ["goal", (pen) => drawTarget(pen, middle, 7)],
    ["failed", (pen) => drawBarrier(pen, middle, 4.5)],
    ["start", (pen) => drawHome(pen, middle, 5.5)],
    ["lost", (pen) => drawRobot(pen, middle, 5.5, "", true)],
  ];
  byId("legend").replaceChildren();
  for (const [name, draw] of entries) {
    const entry = append(byId("legend"), "span");
    const sample = append(entry, "canvas");
    entry.append(name);
    draw(blank(sample).pen);
  }
}

// Draws the robots and their targets on the map.

import { palette } from "./palette.js";
import { activity } from "./story.js";
import { drawHoming, drawRobot, drawTarget, drawWait, drawWarning, outline } from "./symbols.js";
/** @import { Camera } from "./camera.js" */
/** @import { Pen } from "./dom.js" */
/** @import { Run } from "./run.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Point } from "./symbols.js" */

/** In a larger team the robots are dots without numbers. */
const MOST_NUMBERED = 32;

/**
 * Where a robot is in the scene. It glides to its next place from when it sets out.
 * @type {(run: Run, scene: Scene, robot: number, time: number) => Point}
 */
export function robotPoint(run, { x, y }, robot, time) {
  const { position: track, departures } = run.robots[robot];
  const index = track.find(time);
  const [here, next = here] = [track.values[index], track.values[index + 1]];
  const [depart = Infinity, arrive] = [departures[index + 1], track.ticks[index + 1]];
  const share = time > depart ? (time - depart) / (arrive - depart) : 0;
  return { x: x[here] + share * (x[next] - x[here]), y: y[here] + share * (y[next] - y[here]) };
}

/** @type {(pen: Pen, run: Run, scene: Scene, camera: Camera, time: number, chosen: number | null) => void} */
export function drawTeam(pen, run, scene, camera, time, chosen) {
  const isNumbered = run.robots.length <= MOST_NUMBERED;
  const radius = isNumbered ? 9 : run.robots.length <= 256 ? 4 : 2.5;
  const pixel = (/** @type {Point} */ { x, y }) => `${Math.round(x / 2)} ${Math.round(y / 2)}`;
  /** @type {Map<string, Point>} */
  const targets = new Map();
  /** @type {Map<string, {at: Point, robots: number[]}>} */
  const crowds = new Map();
  const singled = [];
  /** @type {(() => void)[]} */
  const signs = [];
  const docks = new Set(run.docks(time));
  for (const [number, robot] of run.robots.entries()) {
    const state = activity(run, number, time);
    if (state === "absent" || state === "removed") continue;
    const at = camera.onScreen(robotPoint(run, scene, number, time));
    if (state === "lost" || number === chosen)
      singled.push({ number, at, isLost: state === "lost" });
    else if (crowds.has(pixel(at))) crowds.get(pixel(at))?.robots.push(number);
    else crowds.set(pixel(at), { at, robots: [number] });
    const other = robot.waitsFor.at(time);
    if (other !== null && other < run.robots.length) {
      const to = camera.onScreen(robotPoint(run, scene, other, time));
      signs.push(() => drawWait(pen, at, to, radius));
    } else if (state === "hindered") {
      const beside = { x: at.x - radius - 5, y: at.y + radius + 3 };
      signs.push(() => drawWarning(pen, beside, Math.min(5.5, radius), false));
    } else if (state === "recalled" || state === "docking") {
      signs.push(() => drawHoming(pen, at, radius));
    }
    const aim = robot.target.at(time);
    if (docks.has(aim.place) && aim.beyond === undefined) continue;
    const target = camera.onScreen(scene.locate(aim));
    targets.set(pixel(target), target);
  }

  if (chosen !== null) drawRoute(pen, run, scene, camera, time, chosen);
  for (const target of targets.values()) drawTarget(pen, target, isNumbered ? 11 : radius + 2);
  for (const draw of signs) draw();
  for (const { at, robots } of crowds.values()) {
    const label = robots.length > 3 ? `×${robots.length}` : robots.join(",");
    drawRobot(pen, at, radius, isNumbered ? label : "");
  }
  for (const { number, at, isLost } of singled) {
    // A crowd on the same spot stays in sight.
    const beside = { x: at.x, y: at.y + (crowds.has(pixel(at)) ? radius + 11 : 0) };
    if (number === chosen) drawRobot(pen, beside, 12, `${number}`, isLost);
    else drawRobot(pen, beside, isNumbered ? 8 : 4, isNumbered ? `${number}` : "", isLost);
  }
}

/**
 * The tree's path from a robot to its target.
 * @type {(pen: Pen, run: Run, scene: Scene, camera: Camera, time: number, robot: number) => void}
 */
function drawRoute(pen, run, scene, camera, time, robot) {
  const { position, target } = run.robots[robot];
  if (target.ticks.length === 1 || target.at(time).isUnknown) return;
  let last = { x: Infinity, y: Infinity };
  pen.beginPath();
  for (const place of scene.tree.path(position.at(time), target.at(time).place)) {
    const point = camera.onScreen(scene.locate({ place }));
    if (Math.hypot(point.x - last.x, point.y - last.y) < 2) continue;
    pen.lineTo(point.x, point.y);
    last = point;
  }
  outline(pen, palette.target, 3);
}

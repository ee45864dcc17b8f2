// Draws on the map what stands in the robots' way, and the docks.

import { clamp } from "./dom.js";
import { drawBarrier, drawClosure, drawHome, drawWarning } from "./symbols.js";
/** @import { Camera } from "./camera.js" */
/** @import { Pen } from "./dom.js" */
/** @import { Run } from "./run.js" */
/** @import { Scene } from "./scene.js" */

/** @type {(pen: Pen, run: Run, scene: Scene, camera: Camera, time: number) => void} */
export function drawIncidents(pen, run, scene, camera, time) {
  const spacing = Math.min(camera.scale.x, camera.scale.y);
  const [aside, size] = [Math.min(14, spacing / 3), clamp(spacing / 4, 3, 5)];
  const locate = (/** @type {number} */ place) => camera.onScreen(scene.locate({ place }));

  // An exit without a direction is marked beside its place.
  for (const barrier of scene.barriers) {
    if (time < barrier.from || time >= barrier.until) continue;
    const { x, y } = camera.onScreen(barrier);
    if (barrier.isGivenUp) drawWarning(pen, { x: x + aside, y: y + aside }, size + 1.5);
    else drawBarrier(pen, scene.isTree ? { x, y } : { x: x - aside, y: y - aside }, size);
  }
  for (const { between } of run.story.closed(time)) {
    const [a, b] = between.flatMap((name) => run.find(name) ?? []).map(locate);
    if (b) drawClosure(pen, { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 }, size + 3);
    else if (a) drawClosure(pen, { x: a.x - aside, y: a.y + aside }, size + 3);
  }
  for (const place of run.docks(time)) drawHome(pen, locate(place), 8);
}

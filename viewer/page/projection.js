// The scene's edges as they fall on the screen.

import { Edges } from "./scene.js";
/** @import { Camera } from "./camera.js" */
/** @import { Scene } from "./scene.js" */

/** How far past the screen an edge is kept, so that its cut end does not show. */
const OVERHANG = 40;

export class Projection {
  /** The visible edges, in pixels. */
  edges = new Edges(0);
  /** Which of them are chords, as in the scene. */
  chords = [0, 0];

  /**
   * @param {Scene} scene
   * @param {Camera} camera
   * @param {number} width
   * @param {number} height
   */
  update(scene, camera, width, height) {
    const { ends, seen, done, count } = scene.edges;
    if (this.edges.seen.length < count) this.edges = new Edges(2 * count);
    const visible = this.edges;
    visible.count = 0;
    this.chords = [0, 0];
    for (let edge = 0; edge < count; edge++) {
      const x = camera.screenX(ends[4 * edge]);
      const y = camera.screenY(ends[4 * edge + 1]);
      const dx = camera.screenX(ends[4 * edge + 2]) - x;
      const dy = camera.screenY(ends[4 * edge + 3]) - y;
      const from = Math.max(0, entry(x, dx, width), entry(y, dy, height));
      const to = 1 - Math.max(0, entry(x + dx, -dx, width), entry(y + dy, -dy, height));
      if (from <= to) {
        visible.add(x + from * dx, y + from * dy, x + to * dx, y + to * dy, seen[edge], done[edge]);
      }
      if (edge < scene.chords[0]) this.chords[0] = visible.count;
      if (edge < scene.chords[1]) this.chords[1] = visible.count;
    }
  }
}

/**
 * What share of the way from `start` by `step` lies before a screen of this size, along one axis.
 * @type {(start: number, step: number, size: number) => number}
 */
function entry(start, step, size) {
  if (start < -OVERHANG) return step > 0 ? (-OVERHANG - start) / step : Infinity;
  if (start > size + OVERHANG) return step < 0 ? (size + OVERHANG - start) / step : Infinity;
  return 0;
}

// Which part of the scene is on the screen.

import { clamp } from "./dom.js";
/** @import { Scene } from "./scene.js" */

const MARGIN = 26;

/** The most pixels for one column, row or typical edge: when fitted, and when zoomed in. */
const [ROOMY, CLOSEST] = [110, 160];

const LEGIBLE = 28;

/**
 * A map has one scale. A tree is stretched to fill the screen, and the larger of its two scales
 * waits for the other once it is legible, so zooming into a wide tree keeps many rows in sight.
 */
export class Camera {
  zoom = 1;
  /** The point of the scene in the middle of the screen. */
  centre = { x: 0, y: 0 };
  scale = { x: 1, y: 1 };
  #fitted = { x: 1, y: 1 };
  #size = { x: 1, y: 1 };
  #bounds = { left: 0, right: 0, top: 0, bottom: 0 };

  /**
   * @param {Pick<Scene, "bounds" | "isTree">} scene
   * @param {number} width
   * @param {number} height
   */
  frame({ bounds, isTree }, width, height) {
    const fit = (/** @type {number} */ pixels, /** @type {number} */ extent) =>
      Math.min(ROOMY, Math.max(1, pixels - 2 * MARGIN) / extent);
    const [x, y] = [
      fit(width, bounds.right - bounds.left),
      fit(height, bounds.bottom - bounds.top),
    ];
    this.#fitted = isTree ? { x, y } : { x: Math.min(x, y), y: Math.min(x, y) };
    this.#size = { x: width, y: height };
    this.#bounds = bounds;
    this.#settle();
  }

  /** Equal for two cameras that show the same. */
  get key() {
    return [this.centre, this.scale, this.#size].map(({ x, y }) => `${x} ${y}`).join(" ");
  }

  /** @param {number} x */
  screenX(x) {
    return (x - this.centre.x) * this.scale.x + this.#size.x / 2;
  }

  /** @param {number} y */
  screenY(y) {
    return (y - this.centre.y) * this.scale.y + this.#size.y / 2;
  }

  /** @param {{x: number, y: number}} point */
  onScreen({ x, y }) {
    return { x: this.screenX(x), y: this.screenY(y) };
  }

  /**
   * Moves the picture by so many pixels.
   * @param {number} dx
   * @param {number} dy
   */
  pan(dx, dy) {
    this.centre = { x: this.centre.x - dx / this.scale.x, y: this.centre.y - dy / this.scale.y };
    this.#settle();
  }

  /**
   * Zooms about a point of the screen.
   * @param {number} factor
   */
  magnify(factor, x = this.#size.x / 2, y = this.#size.y / 2) {
    const [dx, dy] = [x - this.#size.x / 2, y - this.#size.y / 2];
    const held = { x: this.centre.x + dx / this.scale.x, y: this.centre.y + dy / this.scale.y };
    this.zoom *= factor;
    this.#settle();
    this.centre = held;
    this.pan(dx, dy);
  }

  /** Works out the scales, and keeps the scene from leaving the screen. */
  #settle() {
    const { x, y } = this.#fitted;
    this.zoom = clamp(this.zoom, 1, CLOSEST / Math.min(x, y));
    const most = Math.max(LEGIBLE, Math.min(x, y) * this.zoom);
    this.scale = {
      x: Math.max(x, Math.min(most, x * this.zoom)),
      y: Math.max(y, Math.min(most, y * this.zoom)),
    };
    /** @type {(axis: "x" | "y", low: number, high: number) => number} */
    const confine = (axis, low, high) => {
      const reach = Math.min((this.#size[axis] / 2 - MARGIN) / this.scale[axis], (high - low) / 2);
      return this.zoom > 1 ? clamp(this.centre[axis], low + reach, high - reach) : (low + high) / 2;
    };
    const { left, right, top, bottom } = this.#bounds;
    this.centre = { x: confine("x", left, right), y: confine("y", top, bottom) };
  }
}

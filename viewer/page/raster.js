// Draws more edges than a canvas can stroke in a frame.
//
// The edges are turned into pixels once for each position of the camera, and each pixel remembers
// when it changes colour. A frame then costs the same for any number of edges and any jump in time.

import { palette } from "./palette.js";
/** @import { Pen } from "./dom.js" */
/** @import { Edges } from "./scene.js" */

export class Raster {
  #canvas = document.createElement("canvas");
  #image = new ImageData(1, 1);
  /** For each pixel: how much of it is covered, the most that one edge covers, and that edge. */
  #cover = new Uint8ClampedArray(1);
  #strongest = new Uint8Array(1);
  #owner = new Int32Array(1);
  /** The pixels that are covered at all, with their owners' ticks. */
  #inked = { pixels: new Int32Array(0), seen: new Float32Array(0), done: new Float32Array(0) };
  #painted = "";

  /**
   * @param {Edges} edges in CSS pixels
   * @param {number} thickness likewise
   * @param {{width: number, height: number, ratio: number}} screen
   */
  update({ ends, seen, done, count }, thickness, { width, height, ratio }) {
    this.#clear(Math.round(width * ratio), Math.round(height * ratio));
    const half = Math.max(1, thickness * ratio) / 2;
    let [lastX1, lastY1, lastX2, lastY2] = [NaN, NaN, NaN, NaN];
    for (let edge = 0; edge < count; edge++) {
      const x1 = ends[4 * edge] * ratio;
      const y1 = ends[4 * edge + 1] * ratio;
      const x2 = ends[4 * edge + 2] * ratio;
      const y2 = ends[4 * edge + 3] * ratio;
      // The rays of a large star lie on top of one another.
      if (x1 === lastX1 && y1 === lastY1 && y2 === lastY2 && Math.abs(x2 - lastX2) < 0.5) continue;
      lastX1 = x1;
      lastY1 = y1;
      lastX2 = x2;
      lastY2 = y2;
      if (Math.abs(x2 - x1) >= Math.abs(y2 - y1)) this.#sweep(edge, x1, y1, x2, y2, half, false);
      else this.#sweep(edge, y1, x1, y2, x2, half, true);
    }

    const [cover, owner] = [this.#cover, this.#owner];
    const all = new Int32Array(cover.length);
    let inked = 0;
    for (let pixel = 0; pixel < cover.length; pixel++) if (cover[pixel] > 0) all[inked++] = pixel;
    const ticks = () => new Float32Array(inked);
    this.#inked = { pixels: all.subarray(0, inked), seen: ticks(), done: ticks() };
    for (let index = 0; index < inked; index++) {
      this.#inked.seen[index] = seen[owner[all[index]]];
      this.#inked.done[index] = done[owner[all[index]]];
    }
    this.#painted = "";
  }

  /**
   * @param {Pen} pen
   * @param {number} tick
   * @param {{x: number, y: number}} from the corner where the picture now belongs
   * @param {{x: number, y: number}} to the opposite one
   */
  draw(pen, tick, from, to) {
    const key = `${tick} ${palette.explored}`;
    if (key !== this.#painted) this.#paint(Math.fround(tick));
    this.#painted = key;
    pen.drawImage(this.#canvas, from.x, from.y, to.x - from.x, to.y - from.y);
  }

  /** @param {number} tick */
  #paint(tick) {
    const [unknown, dangling, explored] = [palette.unknown, palette.dangling, palette.explored].map(
      pack,
    );
    const [{ pixels, seen, done }, cover] = [this.#inked, this.#cover];
    const colours = new Int32Array(this.#image.data.buffer);
    for (let index = 0; index < pixels.length; index++) {
      const colour = done[index] <= tick ? explored : seen[index] <= tick ? dangling : unknown;
      colours[pixels[index]] = colour | (cover[pixels[index]] << 24);
    }
    this.#canvas.getContext("2d")?.putImageData(this.#image, 0, 0);
  }

  /** @type {(columns: number, rows: number) => void} */
  #clear(columns, rows) {
    if (this.#image.width === columns && this.#image.height === rows) {
      for (const buffer of [this.#image.data, this.#cover, this.#strongest]) buffer.fill(0);
      return;
    }
    [this.#canvas.width, this.#canvas.height] = [columns, rows];
    this.#image = new ImageData(columns, rows);
    this.#cover = new Uint8ClampedArray(columns * rows);
    this.#strongest = new Uint8Array(columns * rows);
    this.#owner = new Int32Array(columns * rows);
  }

  /**
   * Covers a line with square ends, stepping along its longer axis `u`, which is y if it is steep.
   * @type {(edge: number, u1: number, v1: number, u2: number, v2: number, half: number, isSteep: boolean) => void}
   */
  #sweep(edge, u1, v1, u2, v2, half, isSteep) {
    const { width, height } = this.#image;
    const cover = this.#cover;
    const strongest = this.#strongest;
    const slope = (v2 - v1) / (u2 - u1) || 0;
    const start = Math.max(0, Math.min(u1, u2) - half);
    const end = Math.min(isSteep ? height : width, Math.max(u1, u2) + half);
    for (let u = Math.floor(start); u < end; u++) {
      const along = 255 * (Math.min(u + 1, end) - Math.max(u, start));
      const middle = v1 + slope * (u + 0.5 - u1);
      const low = Math.max(0, middle - half);
      const high = Math.min(isSteep ? width : height, middle + half);
      for (let v = Math.floor(low); v < high; v++) {
        const share = (along * (Math.min(v + 1, high) - Math.max(v, low))) | 0;
        const pixel = isSteep ? u * width + v : v * width + u;
        cover[pixel] += (share * (255 - cover[pixel])) >> 8;
        if (share > strongest[pixel]) {
          strongest[pixel] = share;
          this.#owner[pixel] = edge;
        }
      }
    }
  }
}

/**
 * A colour as the three low bytes of a pixel.
 * @param {string} colour
 */
function pack(colour) {
  const [red, green, blue] = (colour.match(/[\d.]+/g) ?? []).map(Number);
  return red | (green << 8) | (blue << 16);
}

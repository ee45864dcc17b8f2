// Draws edges one by one.

import { palette } from "./palette.js";
/** @import { Pen } from "./dom.js" */
/** @import { Projection } from "./projection.js" */

/** @typedef {"unknown" | "dangling" | "explored"} EdgeState */

/**
 * Strokes a path as edges in one state. Each state has its own weight or dash.
 * @param {Pen} pen
 * @param {Path2D} path
 * @param {EdgeState} state
 * @param {number} thickness of an explored edge
 */
export function strokeAs(pen, path, state, thickness) {
  const width = { unknown: 0.5, dangling: 0.9, explored: 1 }[state] * thickness;
  pen.save();
  pen.strokeStyle = palette[state];
  pen.lineWidth = Math.max(state === "dangling" ? 2 : 1, width);
  if (state === "dangling") {
    pen.lineCap = "butt";
    pen.setLineDash([Math.max(4, 1.3 * width), Math.max(2, 0.5 * width)]);
  }
  pen.stroke(path);
  pen.restore();
}

/** How many pixels of a loop across the tree are drawn while it is dangling. */
const STUMP = 12;

/** More dangling edges than this would be too slow to stroke, and hide one another anyway. */
const MOST_DANGLING = 1500;

/**
 * Strokes the unknown and the explored edges.
 * @param {Pen} pen
 * @param {Projection} projection
 * @param {number} tick
 * @param {number} thickness
 */
export function strokeEdges(pen, { edges, chords }, tick, thickness) {
  const { ends, seen, done, count } = edges;
  for (const state of /** @type {EdgeState[]} */ (["unknown", "explored"])) {
    for (const isChord of [true, false]) {
      const path = new Path2D();
      for (let edge = 0; edge < count; edge++) {
        if (isChord !== (edge >= chords[0] && edge < chords[1])) continue;
        const isPending = isChord ? done[edge] > tick : seen[edge] > tick;
        if (state === "explored" ? done[edge] > tick : !isPending) continue;
        path.moveTo(ends[4 * edge], ends[4 * edge + 1]);
        path.lineTo(ends[4 * edge + 2], ends[4 * edge + 3]);
      }
      pen.globalAlpha = isChord ? 0.4 : 1;
      strokeAs(pen, path, state, isChord ? 1 : thickness);
    }
  }
}

/**
 * Strokes the dangling edges, unless there are very many. One without a direction is a ring.
 * @param {Pen} pen
 * @param {Projection} projection
 * @param {number} tick
 * @param {number} thickness
 * @param {boolean} isOptional whether the raster shows them too
 */
export function strokeFrontier(pen, { edges, chords }, tick, thickness, isOptional) {
  const { ends, seen, done, count } = edges;
  const frontier = [];
  for (let edge = 0; edge < count; edge++) {
    if (seen[edge] > tick || done[edge] <= tick) continue;
    if (frontier.push(edge) > MOST_DANGLING && isOptional) return;
  }
  const [lines, rings] = [new Path2D(), new Path2D()];
  const radius = 1.5 * thickness + 2.5;
  for (const edge of frontier) {
    const [x, y, farX, farY] = ends.subarray(4 * edge, 4 * edge + 4);
    const length = Math.hypot(farX - x, farY - y);
    if (length === 0) {
      rings.moveTo(x + radius, y);
      rings.arc(x, y, radius, 0, 2 * Math.PI);
    } else {
      const share = edge >= chords[0] && edge < chords[1] ? Math.min(1, STUMP / length) : 1;
      lines.moveTo(x, y);
      lines.lineTo(x + share * (farX - x), y + share * (farY - y));
    }
  }
  strokeAs(pen, lines, "dangling", thickness);
  strokeRings(pen, rings, Math.max(1.5, thickness / 2));
}

/** @type {(pen: Pen, rings: Path2D, width: number) => void} */
export function strokeRings(pen, rings, width) {
  [pen.strokeStyle, pen.lineWidth] = [palette.dangling, width];
  pen.stroke(rings);
}

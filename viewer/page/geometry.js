// Places at the positions that the robots reported, in whatever units and at whatever offset.

/** @import { Place } from "./run.js" */

/** The longest distance drawn, in typical edges. Sums of such distances stay precise. */
const HORIZON = 1e9;

/**
 * Positions with y downwards, scaled so that the median edge has length 1. There are none if too
 * few places have a position of their own.
 * @param {Place[]} places
 */
export function geometry(places) {
  const [x, y] = [new Float64Array(places.length), new Float64Array(places.length)];
  const origin = places.find((place) => place[4] !== undefined);
  if (!origin) return null;
  const lengths = [];
  for (const [index, [, parent, , , east, north]] of places.entries()) {
    // Quarters, so that no difference of two finite numbers overflows.
    x[index] = east === undefined ? x[parent] : east / 4 - (origin[4] ?? 0) / 4;
    y[index] = north === undefined ? y[parent] : (origin[5] ?? 0) / 4 - north / 4;
    const length = Math.hypot(x[index] - x[parent], y[index] - y[parent]);
    if (length > 0) lengths.push(length);
  }
  const edges = places.filter((place, index) => place[1] !== index).length;
  if (2 * lengths.length < edges) return null;

  const unit = Float64Array.from(lengths).sort()[lengths.length >> 1] ?? 1;
  const scaled = (/** @type {number} */ value) =>
    Math.max(-HORIZON, Math.min(HORIZON, value / unit));
  for (const [index, [, parent, , , east]] of places.entries()) {
    const isAstray = east === undefined && index > 0;
    // Turning by the golden angle keeps the places without a position off one another.
    x[index] = isAstray ? x[parent] + 0.4 * Math.cos(2.4 * index) : scaled(x[index]);
    y[index] = isAstray ? y[parent] + 0.4 * Math.sin(2.4 * index) : scaled(y[index]);
  }
  return { x, y };
}

// The chart of nodes reached over time.

import { blank, byId, commas, counted, font, setText } from "./dom.js";
import { palette } from "./palette.js";
/** @import { Run } from "./run.js" */

/** @type {(run: Run, time: number) => void} */
export function showCoverage(run, time) {
  const { pen, width, height } = blank(byId("coverage"));
  const [total, reached] = [run.tally(run.end).nodes, run.tally(time).nodes];
  const [top, floor] = [5, height - 18];
  const level = (/** @type {number} */ tick) =>
    floor - ((floor - top) * run.tally(tick).nodes) / (total || 1);
  const now = run.end > 0 ? (width * time) / run.end : width;

  /** @type {(until: number, colour: string) => void} */
  const drawCurve = (until, colour) => {
    pen.beginPath();
    for (let x = 0; x <= until; x++) pen.lineTo(x, level((x / width) * run.end));
    [pen.strokeStyle, pen.fillStyle, pen.lineWidth] = [colour, colour, 2];
    pen.stroke();
    pen.lineTo(until, floor);
    pen.lineTo(0, floor);
    pen.globalAlpha = 0.16;
    pen.fill();
    pen.globalAlpha = 1;
  };
  drawCurve(width, palette.unknown);
  drawCurve(now, palette.explored);
  pen.fillStyle = palette.rule;
  pen.fillRect(0, floor, width, 1);
  pen.fillStyle = palette.ink;
  pen.fillRect(Math.min(now, width - 1), 0, 1, floor);

  [pen.font, pen.fillStyle, pen.textAlign] = [font(11), palette.muted, "left"];
  pen.fillText("0", 0, height - 7);
  pen.textAlign = "right";
  pen.fillText(counted(run.end, run.latest.unit), width, height - 7);

  const isKnown = run.latest.results?.status === "complete";
  const share = `${commas(reached)} of ${counted(total, "node")}, ${Math.floor((100 * reached) / total)}%`;
  setText(byId("reached"), isKnown ? share : `${counted(reached, "node")} reached`);
}

// The chart of nodes reached over time.

import { blank, byId, commas, counted, font, setText } from "./dom.js";
import { palette } from "./palette.js";
/** @import { Run } from "./run.js" */

/**
 * Charts an amount from tick 0 to `end`, in colour up to `time`. `label` stands under the end.
 * @type {(amount: (tick: number) => number, time: number, end: number, label: string) => void}
 */
export function drawGrowth(amount, time, end, label) {
  const { pen, width, height } = blank(byId("coverage"));
  const [top, floor] = [5, height - 18];
  const level = (/** @type {number} */ tick) =>
    floor - ((floor - top) * amount(tick)) / (amount(end) || 1);
  const now = end > 0 ? (width * time) / end : width;

  /** @type {(until: number, colour: string) => void} */
  const drawCurve = (until, colour) => {
    pen.beginPath();
    for (let x = 0; x <= until; x++) pen.lineTo(x, level((x / width) * end));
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
  pen.fillText(label, width, height - 7);
}

/** @type {(run: Run, time: number) => void} */
export function showCoverage(run, time) {
  const [total, reached] = [run.tally(run.end).nodes, run.tally(time).nodes];
  drawGrowth((tick) => run.tally(tick).nodes, time, run.end, counted(run.end, run.unit));
  const isKnown = run.latest.results?.status === "complete";
  const share = `${commas(reached)} of ${counted(total, "node")}, ${Math.floor((100 * reached) / total)}%`;
  setText(byId("reached"), isKnown ? share : `${counted(reached, "node")} reached`);
}

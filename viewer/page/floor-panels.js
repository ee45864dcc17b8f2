// The panels beside a floor's map: the area mapped, the robots and the totals.

import { drawGrowth } from "./coverage.js";
import { append, byId, commas, counted, setText } from "./dom.js";
import { showHeading } from "./facts.js";
/** @import { FloorRun } from "./floor-run.js" */

/** The keys of `--json`, with their labels and units. */
const FLOOR_TOTALS = {
  mapped: ["Mapped", " m²"],
  coverage: ["Coverage", "%"],
  time_to_90: ["Time to 90%", " s"],
  time_to_99: ["Time to 99%", " s"],
  time: ["Time in all", " s"],
  distance: ["Distance", " m"],
  unexplored: ["Unexplored", ""],
  all_home: ["All home", ""],
};

/** @type {(run: FloorRun, isCutOff: boolean) => void} */
export function showFloorFacts({ latest, summary }, isCutOff) {
  showHeading({ ...latest, results: summary }, isCutOff);
  byId("totals").hidden = !summary;
  byId("totals").replaceChildren();
  const values = new Map(Object.entries(summary ?? {}));
  for (const [key, [label, unit]] of Object.entries(FLOOR_TOTALS)) {
    const value = /** @type {unknown} */ (values.get(key));
    if (value === undefined) continue;
    const number = unit === "%" ? Math.floor(1000 * Number(value)) / 10 : Math.round(Number(value));
    const text = typeof value === "boolean" ? (value ? "yes" : "no") : `${commas(number)}${unit}`;
    const entry = append(byId("totals"), "div");
    append(entry, "dt", label);
    append(entry, "dd", text).dataset.total = key;
  }
}

/** @type {(run: FloorRun, time: number) => void} */
export function showMapped(run, time) {
  const area = (/** @type {number} */ second) => run.mapped.at(second) ?? 0;
  drawGrowth(area, time, run.end, counted(run.end, "second"));
  byId("coverage").ariaLabel = "The area mapped over time";
  setText(byId("reached"), `${commas(Math.round(area(time)))} m² mapped`);
}

/** @type {(run: FloorRun, time: number, chosen: number | null) => void} */
export function showFloorRoster(run, time, chosen) {
  const body = /** @type {HTMLTableSectionElement} */ (byId("robots"));
  const headings = byId("roster").querySelectorAll("th");
  setText(headings[3], "Driven");
  while (body.rows.length > run.robots.length) body.deleteRow(-1);
  while (body.rows.length < run.robots.length) {
    const row = append(body, "tr");
    for (let cell = 0; cell < headings.length; cell++) append(row, "td");
  }
  const reasons = new Map(run.summary?.left_out.map(({ robot, reason }) => [robot, reason]));
  const states = run.robots.map((robot, number) => {
    const state = robot.states.at(time) ?? "absent";
    return state !== "finished" ? state : reasons.has(number) ? "away" : "home";
  });
  for (const [number, robot] of run.robots.entries()) {
    const [row, at, pose] = [body.rows[number], robot.position(time), robot.poses.at(time)];
    const texts = [
      `${number}`,
      states[number],
      at?.map((metres) => metres.toFixed(1)).join(", ") ?? "",
      pose ? `${commas(Math.round(pose.driven))} m` : "",
    ];
    texts.forEach((text, cell) => setText(row.cells[cell], text));
    row.title = reasons.has(number) ? `Left out: ${reasons.get(number)}` : "";
    row.className = `${states[number]}${number === chosen ? " chosen" : ""}`;
  }
  const count = (/** @type {string} */ name) => states.filter((state) => state === name).length;
  setText(byId("census"), [...new Set(states)].map((name) => `${count(name)} ${name}`).join(", "));
}

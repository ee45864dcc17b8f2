// The table of robots.

import { append, byId, commas, setText } from "./dom.js";
/** @import { Run } from "./run.js" */

/** @type {(run: Run, time: number, chosen: number | null) => void} */
export function showRoster(run, time, chosen) {
  const body = /** @type {HTMLTableSectionElement} */ (byId("robots"));
  const { silences, results, isOver, isThinned, miners } = run.latest;
  setText(byId("whereabouts"), isThinned ? "Near" : "At");
  byId("roster").classList.toggle("live", silences !== null && !isOver);
  while (body.rows.length < run.robots.length) {
    const row = append(body, "tr");
    for (let cell = 0; cell < 5; cell++) append(row, "td");
  }

  const states = run.robots.map((robot) => robot.state.at(time));
  const census = ["active", "home", "lost", "absent"].flatMap((name) => {
    const count = states.filter((state) => state === name).length;
    return count > 0 ? [`${commas(count)} ${name}`] : [];
  });
  setText(byId("census"), census.join(", "));

  // Only the rows in sight are brought up to date.
  const [frame, pitch] = [byId("roster-frame"), body.offsetHeight / body.rows.length || 1];
  const first = Math.max(0, Math.floor(frame.scrollTop / pitch) - 2);
  const end = Math.min(run.robots.length, first + frame.clientHeight / pitch + 4);
  const reasons = new Map(results?.leftOut);
  for (let number = first; number < end; number++) {
    const [{ position, target }, state, row] = [
      run.robots[number],
      states[number],
      body.rows[number],
    ];
    const isAimed =
      state !== "home" && state !== "absent" && (number < miners || target.find(time) > 0);
    const texts = [
      `${number}`,
      state,
      state === "absent" ? "" : run.name(position.at(time)),
      isAimed ? run.targetName(target.at(time)) : "",
      silence(silences?.[number] ?? null),
    ];
    texts.forEach((text, cell) => setText(row.cells[cell], text));
    row.title = reasons.has(number) ? `Left out: ${reasons.get(number)}` : "";
    row.className = `${state}${number === chosen ? " chosen" : ""}`;
  }
}

/** @param {number | null} seconds */
function silence(seconds) {
  if (seconds === null) return "never";
  if (seconds < 1) return "just now";
  if (seconds < 120) return `${Math.floor(seconds)} s ago`;
  return seconds < 7200
    ? `${Math.floor(seconds / 60)} min ago`
    : `${Math.floor(seconds / 3600)} h ago`;
}

// The table of robots.

import { append, byId, commas, counted, setText } from "./dom.js";
import { ACTIVITIES, activity } from "./story.js";
/** @import { Run } from "./run.js" */

/** @type {(run: Run, time: number, chosen: number | null) => void} */
export function showRoster(run, time, chosen) {
  const body = /** @type {HTMLTableSectionElement} */ (byId("robots"));
  const { silences, results, isOver, isThinned, miners } = run.latest;
  setText(byId("whereabouts"), isThinned ? "Near" : "At");
  const isAtEnd = time >= run.end && Boolean(results?.perRobot.length);
  setText(byId("aim"), isAtEnd ? "Walked" : "Target");
  byId("roster").classList.toggle("live", silences !== null && !isOver);
  while (body.rows.length < run.robots.length) {
    const row = append(body, "tr");
    for (let cell = 0; cell < 5; cell++) append(row, "td");
  }

  const states = run.robots.map((_, robot) => activity(run, robot, time));
  const census = ACTIVITIES.flatMap((name) => {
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
    const [{ position, target, waitsFor }, state, row] = [
      run.robots[number],
      states[number],
      body.rows[number],
    ];
    const isAimed =
      !["home", "absent", "removed"].includes(state) && (number < miners || target.find(time) > 0);
    const texts = [
      `${number}`,
      state === "waiting" ? `waits for ${waitsFor.at(time)}` : state,
      state === "absent" ? "" : run.name(position.at(time)),
      isAimed ? run.targetName(target.at(time)) : "",
      silence(silences?.[number] ?? null),
    ];
    const share = results?.perRobot[number];
    row.title = [
      share && `In all: ${counted(share[0], "move")}, distance ${commas(share[1])}`,
      reasons.has(number) && `Left out: ${reasons.get(number)}`,
    ]
      .filter(Boolean)
      .join("\n");
    // Once it is all over, what each robot did matters more than where it was bound.
    if (share && isAtEnd) texts[3] = walked(share);
    texts.forEach((text, cell) => setText(row.cells[cell], text));
    row.className = `${state}${number === chosen ? " chosen" : ""}`;
  }
}

/** @param {[moves: number, distance: number]} share */
function walked([moves, distance]) {
  return moves === distance
    ? counted(moves, "move")
    : `${commas(Number(distance.toPrecision(4)))} in ${counted(moves, "move")}`;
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

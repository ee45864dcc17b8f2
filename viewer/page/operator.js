// The panel of operators' commands, and the sign that says that the mission is paused.

import { append, byId, setText } from "./dom.js";
/** @import { Run } from "./run.js" */

/** How many of the latest commands are listed. */
const MOST_LISTED = 4;

/** @type {(run: Run, time: number) => void} */
export function showOperator(run, time) {
  const { commands, paused } = run.story;
  byId("paused").hidden = !paused.at(time);
  byId("operator-panel").hidden = commands.length === 0;
  const given = commands.filter(({ tick }) => tick <= time);
  setText(byId("commanded"), `${given.length} of ${commands.length} commands`);
  const table = /** @type {HTMLTableSectionElement} */ (byId("commands"));
  const listed = given.slice(-MOST_LISTED);
  for (let index = 0; index < Math.min(MOST_LISTED, commands.length); index++) {
    const row = table.rows[index] ?? append(table, "tr");
    const entry = listed.at(index);
    setText(row.cells[0] ?? append(row, "th"), entry ? run.moment(entry.tick) : "");
    setText(row.cells[1] ?? append(row, "td"), entry?.text ?? "");
  }
}

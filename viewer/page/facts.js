// What does not change as the replay plays: the heading, the notices and the totals.

import { append, byId, commas, counted, setText } from "./dom.js";
/** @import { Excerpt } from "./run.js" */

/** The keys of `--json`, with their labels. */
const TOTALS = {
  nodes: "Nodes",
  edges: "Edges",
  depth: "Depth",
  moves: "Moves to explore",
  return_moves: "Moves home",
  move_bound: "Move bound",
  rounds: "Rounds",
  rounds_to_explore: "Rounds to explore",
  lower_bound: "Lower bound",
  blocked: "Blocked exits",
  left_out: "Robots left out",
};

/**
 * @param {Pick<Excerpt, "caption" | "notices" | "isOver">
 *   & {results: {status: string, error?: string | null} | null}} excerpt
 * @param {boolean} isCutOff whether the server has stopped answering
 */
export function showHeading({ caption, notices, results, isOver }, isCutOff) {
  const { world, robots, policy, schedule } = caption;
  document.title = world ? `${world} · treescout` : "treescout";
  setText(byId("title"), world ?? "treescout mission");
  const settings = [
    counted(robots, "robot"),
    `policy ${policy}`,
    schedule && `schedule ${schedule}`,
  ];
  setText(byId("settings"), settings.filter(Boolean).join(" · "));

  const status = results?.status ?? (isOver ? "cut short" : isCutOff ? "disconnected" : "live");
  setText(byId("status"), status);
  byId("status").hidden = false;
  byId("status").classList.toggle("alarming", status !== "complete" && status !== "live");
  const silent = isCutOff && "treescout has stopped answering. This is the last that it said.";
  setText(byId("notices"), [results?.error, ...notices, silent].filter(Boolean).join(" "));
}

/** @type {(excerpt: Excerpt, isCutOff: boolean) => void} */
export function showFacts(excerpt, isCutOff) {
  const { results } = excerpt;
  showHeading(excerpt, isCutOff);
  byId("totals").hidden = !results;
  byId("totals").replaceChildren();
  for (const [key, label] of Object.entries(TOTALS)) {
    const value = results?.totals[key];
    if (value === undefined || (value === "0" && (key === "blocked" || key === "left_out")))
      continue;
    const entry = append(byId("totals"), "div");
    append(entry, "dt", label);
    append(entry, "dd", commas(BigInt(value))).dataset.total = key;
  }
}

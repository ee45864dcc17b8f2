// What does not change as the replay plays: the heading, the notices and the totals.

import { append, byId, commas, counted, setText } from "./dom.js";
/** @import { Excerpt, Results } from "./run.js" */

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
  time: "Seconds",
  time_to_explore: "Explored after",
  time_lower_bound: "Lower bound",
  distance: "Distance",
  unexplored: "Unexplored exits",
  given_up: "Exits given up",
  blocked: "Blocked exits",
  left_out: "Robots left out",
};

/** These are shown only if there are any. */
const TROUBLES = ["unexplored", "given_up", "blocked", "left_out"];

/**
 * What the mission left undone, in sentences.
 * @param {Results} results
 */
function shortfalls({ status, totals, allHome, cutOff }) {
  const unexplored = Number(totals.unexplored ?? 0);
  return [
    status === "recalled" && "An operator recalled the team with work left.",
    status === "obstructed" && "Robots could not get to the work that is left, or home.",
    unexplored > 0 && `Never followed up: ${counted(unexplored, "exit")}.`,
    allHome === false && "Not every robot is at a dock.",
    ...cutOff.map(({ robot, places, unexplored, robots }) => {
      const parts = [counted(places, "place"), counted(unexplored, "unexplored exit")];
      const others = robots.map((other) => `robot ${other}`);
      return `Robot ${robot} cuts off ${[...parts, ...others].join(", ")}.`;
    }),
  ].filter((sentence) => sentence !== false);
}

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
  const notices = [...(results ? shortfalls(results) : []), ...excerpt.notices];
  showHeading({ ...excerpt, notices }, isCutOff);
  byId("totals").hidden = !results;
  byId("totals").replaceChildren();
  for (const [key, label] of Object.entries(TOTALS)) {
    const value = results?.totals[key];
    if (value === undefined || (value === "0" && TROUBLES.includes(key))) continue;
    const entry = append(byId("totals"), "div");
    append(entry, "dt", label);
    append(entry, "dd", commas(/^\d+$/.test(value) ? BigInt(value) : Number(value))).dataset.total =
      key;
  }
  if (!results || results.allHome === null) return;
  const entry = append(byId("totals"), "div");
  append(entry, "dt", "All home");
  append(entry, "dd", results.allHome ? "yes" : "no").dataset.total = "all_home";
}

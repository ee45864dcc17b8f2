// Asks the server what has happened, until the mission is over.

/** In milliseconds: the shortest pause between two questions, and the longest. */
const [BRISK, PATIENT] = [200, 1200];

/** How long an answer may take, in milliseconds. */
const DEADLINE = 30_000;

/**
 * @template {{isOver: boolean, cursor: string}} Excerpt
 * @param {(excerpt: Excerpt) => void} onNews
 * @param {() => void} onSilence
 */
export async function followMission(onNews, onSilence) {
  for (let cursor = "start"; ;) {
    /** @type {Excerpt | null} */
    const excerpt = await fetch(`since/${cursor}`, { signal: AbortSignal.timeout(DEADLINE) })
      .then((response) => response.json())
      .catch(() => null);
    const start = performance.now();
    if (excerpt) onNews(excerpt);
    else onSilence();
    if (excerpt?.isOver) return;
    // Whoever answers after a silence may be a new process, with a recording of its own.
    cursor = excerpt?.cursor ?? "start";
    // A large map takes a while to lay out, and the page should mostly be doing something else.
    const pause = excerpt ? Math.min(PATIENT, BRISK + 5 * (performance.now() - start)) : PATIENT;
    await new Promise((resume) => setTimeout(resume, pause));
  }
}

// The buttons, the scrubber and the keyboard.

import { byId, commas, setText } from "./dom.js";
import { recogniseGestures } from "./gestures.js";
/** @import { Clock } from "./clock.js" */
/** @import { MapView } from "./map.js" */

/**
 * @typedef {object} Controlled
 * @property {Clock} clock
 * @property {Pick<MapView, "camera" | "pointer">} map
 * @property {number | null} chosen the robot that the map follows
 * @property {(step: number) => void} chooseNext
 * @property {() => void} switchLayout
 * @property {() => void} switchTheme
 * @property {() => void} redraw
 */

const scrubber = /** @type {HTMLInputElement} */ (byId("scrubber"));
const speedMenu = /** @type {HTMLSelectElement} */ (byId("speed"));
const help = /** @type {HTMLDialogElement} */ (byId("help"));

/** @param {Controlled} page */
export function connectControls(page) {
  const { clock, map } = page;
  /** @type {<A extends unknown[]>(action: (...args: A) => unknown) => (...args: A) => void} */
  const redrawing =
    (action) =>
    (...args) => {
      action(...args);
      page.redraw();
    };
  const pan = (/** @type {number} */ dx, /** @type {number} */ dy) => {
    page.chosen = null;
    map.camera.pan(dx, dy);
  };

  /** @type {[keys: string[], button: string | null, action: () => unknown][]} */
  const actions = [
    [[" "], "play", () => clock.toggle()],
    [["ArrowLeft"], "back", () => clock.step(-1)],
    [["ArrowRight"], "forward", () => clock.step(1)],
    [
      ["PageUp"],
      null,
      () => clock.seek(clock.grain * Math.floor((clock.time - clock.end / 20) / clock.grain)),
    ],
    [
      ["PageDown"],
      null,
      () => clock.seek(clock.grain * Math.ceil((clock.time + clock.end / 20) / clock.grain)),
    ],
    [["Home"], null, () => clock.seek(0)],
    [["End"], "follow", () => clock.catchUp()],
    [["["], null, () => clock.shiftSpeed(-1)],
    [["]"], null, () => clock.shiftSpeed(1)],
    [["+", "="], "zoom-in", () => map.camera.magnify(1.6)],
    [["-", "_"], "zoom-out", () => map.camera.magnify(1 / 1.6)],
    [["0"], "fit", () => map.camera.magnify(0)],
    [["Shift+ArrowLeft"], null, () => pan(80, 0)],
    [["Shift+ArrowRight"], null, () => pan(-80, 0)],
    [["Shift+ArrowUp"], null, () => pan(0, 80)],
    [["Shift+ArrowDown"], null, () => pan(0, -80)],
    [["n", "N"], null, () => page.chooseNext(1)],
    [["p", "P"], null, () => page.chooseNext(-1)],
    [["Escape"], null, () => (page.chosen = null)],
    [["t", "T"], "layout", () => page.switchLayout()],
    [["d", "D"], "theme", () => page.switchTheme()],
    [["?"], "keys", () => help.showModal()],
  ];
  for (const [, button, action] of actions) {
    if (button) byId(button).addEventListener("click", redrawing(action));
  }
  // After a click the space bar should still play and pause, and not press that button again.
  document.addEventListener("click", (event) => {
    if (event.detail > 0 && event.target instanceof Element) event.target.closest("button")?.blur();
  });
  document.addEventListener("keydown", (event) => {
    const isTheirs =
      event.key === " " &&
      event.target instanceof Element &&
      event.target.matches("button, select");
    const isShortcut =
      event.metaKey || (event.ctrlKey !== event.altKey && !"[]".includes(event.key));
    if (isTheirs || isShortcut || help.open) return;
    const key = event.shiftKey && event.key.startsWith("Arrow") ? `Shift+${event.key}` : event.key;
    const action = actions.find(([keys]) => keys.includes(key))?.[2];
    if (!action) return;
    event.preventDefault();
    redrawing(action)();
  });

  scrubber.addEventListener(
    "input",
    redrawing(() => clock.seek(scrubber.valueAsNumber * clock.grain)),
  );
  speedMenu.addEventListener(
    "change",
    redrawing(() => (clock.speed = Number(speedMenu.value))),
  );
  const chart = byId("coverage");
  chart.addEventListener(
    "click",
    redrawing((event) => {
      const time = (clock.end * event.offsetX) / chart.clientWidth;
      clock.seek(clock.grain * Math.round(time / clock.grain));
    }),
  );
  byId("roster-frame").addEventListener("scroll", () => page.redraw());
  byId("robots").addEventListener(
    "click",
    redrawing(({ target }) => {
      const robot =
        (target instanceof Element ? target.closest("tr")?.sectionRowIndex : null) ?? null;
      page.chosen = robot === page.chosen ? null : robot;
    }),
  );
  recogniseGestures(byId("map"), {
    pan: redrawing(pan),
    zoom: redrawing((factor, x, y) => map.camera.magnify(factor, x, y)),
    point: redrawing((point) => (map.pointer = point)),
  });
}

/**
 * @param {Clock} clock
 * @param {string} unit what a tick is
 */
export function showClock(clock, unit) {
  const { grain } = clock;
  const digits = Math.round(-Math.log10(grain));
  const format = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const steps = Math.max(0, Math.ceil(clock.end / grain - 1e-6));
  const step = clock.time < clock.end ? Math.floor(clock.shown / grain + 1e-6) : steps;
  const [tick, end] = [step, steps].map((count) => (count * grain).toLocaleString("en-US", format));
  setText(byId("time"), `${unit} ${tick} of ${end}`);
  // Room for the longest text, so that the scrubber keeps its length.
  byId("time").style.minWidth = `${unit.length + 3 + 2 * end.length}ch`;
  scrubber.max = `${steps}`;
  scrubber.valueAsNumber = step;
  byId("play").ariaLabel = clock.mode === "paused" ? "Play" : "Pause";
  byId("follow").hidden = !clock.isLive || clock.mode === "following";
  if (speedMenu.length !== clock.speeds.length) {
    speedMenu.replaceChildren(
      ...clock.speeds.map(
        (speed) => new Option(`${speed < 1 ? speed : commas(speed)}/s`, `${speed}`),
      ),
    );
  }
  if (speedMenu.value !== `${clock.speed}`) speedMenu.value = `${clock.speed}`;
}

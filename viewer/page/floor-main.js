// Joins the parts of a floor's page, and draws a frame whenever something has changed.

import { Clock } from "./clock.js";
import { connectControls, showClock } from "./controls.js";
import { byId } from "./dom.js";
import { FloorView, drawFloorLegend } from "./floor-map.js";
import { showFloorFacts, showFloorRoster, showMapped } from "./floor-panels.js";
import { FloorRun } from "./floor-run.js";
import { followMission } from "./live.js";
import { darkness, readPalette, switchTheme } from "./palette.js";
/** @import { FloorExcerpt } from "./floor-run.js" */

class FloorPage {
  clock = new Clock();
  map = new FloorView();
  /** @type {number | null} */ chosen = null;
  #isScheduled = false;
  /** When the last frame was drawn, unless the clock stood still after it. */
  #lastFrame = NaN;

  /** @param {FloorExcerpt} whole */
  constructor(whole) {
    this.run = new FloorRun(whole);
    this.#refresh();
    connectControls(this);
    darkness.addEventListener("change", () => this.#refresh());
    new ResizeObserver(() => this.redraw()).observe(byId("stage"));
    this.clock.begin(location.hash, matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  /** @param {FloorExcerpt} excerpt */
  hear(excerpt) {
    if (excerpt.isWhole) [this.run, this.chosen] = [new FloorRun(excerpt), null];
    else this.run.extend(excerpt);
    this.#refresh();
  }

  /** @param {number} step */
  chooseNext(step) {
    const count = this.run.robots.length;
    this.chosen = ((this.chosen ?? (step > 0 ? -1 : 0)) + step + count) % count;
  }

  /** A floor has only the one. */
  switchLayout() {}

  switchTheme() {
    switchTheme();
    this.#refresh();
  }

  redraw() {
    if (!this.#isScheduled) requestAnimationFrame((now) => this.#drawFrame(now));
    this.#isScheduled = true;
  }

  /** Shows whatever depends on the run and the theme, and not on the time. */
  #refresh() {
    const { run, clock } = this;
    [clock.end, clock.isLive] = [run.end, !run.latest.isOver];
    clock.time = Math.min(clock.time, clock.end);
    readPalette();
    showFloorFacts(run, false);
    drawFloorLegend();
    this.redraw();
  }

  /** @param {number} now in milliseconds */
  #drawFrame(now) {
    const { run, clock, chosen } = this;
    this.#isScheduled = false;
    const isMoving = clock.advance(Math.min(0.25, (now - this.#lastFrame) / 1000 || 0));
    this.#lastFrame = isMoving ? now : NaN;
    this.map.draw(run, clock.time, chosen);
    showClock(clock, "second");
    showMapped(run, clock.time);
    showFloorRoster(run, clock.time, chosen);
    if (isMoving) this.redraw();
  }
}

/** @type {FloorExcerpt | null} */
const embeddedFloor = JSON.parse(byId("excerpt").textContent ?? "null");
let floorPage = embeddedFloor && new FloorPage(embeddedFloor);
if (!floorPage) {
  followMission(
    (/** @type {FloorExcerpt} */ excerpt) =>
      floorPage ? floorPage.hear(excerpt) : (floorPage = new FloorPage(excerpt)),
    () => floorPage && showFloorFacts(floorPage.run, true),
  );
}

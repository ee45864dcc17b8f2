// Joins the parts, and draws a frame whenever something has changed.

import { Clock } from "./clock.js";
import { connectControls, showClock } from "./controls.js";
import { showCoverage } from "./coverage.js";
import { byId, setText } from "./dom.js";
import { showFacts } from "./facts.js";
import { showGame } from "./game-panel.js";
import { followMission } from "./live.js";
import { MapView } from "./map.js";
import { showOperator } from "./operator.js";
import { darkness, readPalette, switchTheme } from "./palette.js";
import { showRoster } from "./roster.js";
import { Run } from "./run.js";
import { Scene } from "./scene.js";
import { drawLegend } from "./symbols.js";
/** @import { Excerpt } from "./run.js" */

/** The least milliseconds between two updates of the side panels while time is passing. */
const PANEL_PAUSE = 90;

class Page {
  clock = new Clock();
  map = new MapView();
  /** @type {number | null} */ chosen = null;
  #prefersTree = false;
  #isScheduled = false;
  /** When the last frame was drawn, unless the clock stood still after it. */
  #lastFrame = NaN;
  #lastPanels = 0;

  /** @param {Excerpt} whole */
  constructor(whole) {
    this.run = new Run(whole);
    this.scene = new Scene(this.run, false);
    readPalette();
    this.#takeStock();
    connectControls(this);
    darkness.addEventListener("change", () => this.#recolour());
    new ResizeObserver(() => this.redraw()).observe(byId("stage"));
    this.clock.begin(location.hash, matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  /** @param {Excerpt} excerpt */
  hear(excerpt) {
    const { isWhole, places, links, marks } = excerpt;
    if (isWhole) this.run = new Run(excerpt);
    else this.run.extend(excerpt);
    if (isWhole || places.length + links.length + marks.length > 0) {
      this.scene = new Scene(this.run, this.#prefersTree);
    }
    if (this.chosen !== null && this.chosen >= this.run.robots.length) this.chosen = null;
    this.#takeStock();
  }

  /** @param {number} step */
  chooseNext(step) {
    const count = this.run.robots.length;
    this.chosen = ((this.chosen ?? (step > 0 ? -1 : 0)) + step + count) % count;
    byId("robots").children[this.chosen]?.scrollIntoView({ block: "nearest" });
  }

  switchLayout() {
    if (!this.scene.hasMap) return;
    this.#prefersTree = !this.#prefersTree;
    this.scene = new Scene(this.run, this.#prefersTree);
    this.map.camera.magnify(0);
    this.#takeStock();
  }

  switchTheme() {
    switchTheme();
    this.#recolour();
  }

  redraw() {
    if (!this.#isScheduled) requestAnimationFrame((now) => this.#drawFrame(now));
    this.#isScheduled = true;
  }

  #recolour() {
    readPalette();
    this.#takeStock();
  }

  /** Shows whatever depends on the run and the scene, and not on the time. */
  #takeStock() {
    const { run, scene, clock } = this;
    const stride = run.isTimed ? run.grain : run.latest.stride;
    [clock.end, clock.stride, clock.isLive] = [run.end, stride, !run.latest.isOver];
    clock.time = Math.min(clock.time, clock.end);
    showFacts(run.latest, false);
    drawLegend({
      targets: run.robots.some((robot) => robot.target.ticks.length > 1),
      blocked: run.marks.some(({ kind }) => kind === "blocked"),
      givenUp: run.marks.some(({ kind }) => kind === "given-up"),
      hindered: run.marks.some(({ kind }) => kind === "hindered"),
      closures: run.story.closures.length > 0,
      waits: run.latest.hasTraffic,
      homing:
        run.story.commands.some(({ text }) => text.startsWith("recall")) ||
        run.robots.some((robot) => robot.docking.values.includes(true)),
      rings: scene.hasRings,
      chords: scene.chords[1] > scene.chords[0],
    });
    byId("layout").hidden = !scene.hasMap;
    setText(byId("layout"), scene.isTree ? "Show as map" : "Show as tree");
    this.redraw();
  }

  /** @param {number} now in milliseconds */
  #drawFrame(now) {
    const { run, scene, clock, chosen } = this;
    this.#isScheduled = false;
    // A hidden tab gets no frames, and should not find the replay over when it comes back.
    const isMoving = clock.advance(Math.min(0.25, (now - this.#lastFrame) / 1000 || 0));
    this.#lastFrame = isMoving ? now : NaN;
    const isFinal = this.map.draw(run, scene, clock.shown, chosen);
    showClock(clock, run.unit);
    if (!isMoving || now > this.#lastPanels + PANEL_PAUSE) {
      this.#lastPanels = now;
      showCoverage(run, clock.shown);
      showGame(run, scene.tree, clock.shown);
      showOperator(run, clock.shown);
      showRoster(run, clock.shown, chosen);
    }
    if (isMoving || !isFinal) this.redraw();
  }
}

/** @type {Excerpt | null} */
const embedded = JSON.parse(byId("excerpt").textContent ?? "null");
let page = embedded && new Page(embedded);
if (!page) {
  followMission(
    (/** @type {Excerpt} */ excerpt) => (page ? page.hear(excerpt) : (page = new Page(excerpt))),
    () => page && showFacts(page.run.latest, true),
  );
}

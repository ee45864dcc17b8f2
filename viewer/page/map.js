// The main picture.

import { Camera } from "./camera.js";
import { blank, brief, byId, clamp, counted, font, setText } from "./dom.js";
import { drawIncidents } from "./incidents.js";
import { palette } from "./palette.js";
import { Projection } from "./projection.js";
import { Raster } from "./raster.js";
import { strokeEdges, strokeFrontier } from "./strokes.js";
import { drawTeam, robotPoint } from "./team.js";
/** @import { Pen } from "./dom.js" */
/** @import { Run } from "./run.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Point } from "./symbols.js" */

/** With more edges in sight, the raster takes over. */
const MOST_STROKED = 5000;

/** If redoing the raster takes more milliseconds, it waits while the camera is on the move. */
const QUICK = 12;

export class MapView {
  camera = new Camera();
  /** @type {Point | null} */ pointer = null;
  #projection = new Projection();
  #raster = new Raster();
  /** What the projection was made for, how long that took, and what it covers of the scene. */
  #made = { scene: {}, key: "", at: 0, cost: 0, from: { x: 0, y: 0 }, to: { x: 0, y: 0 } };

  /**
   * Returns whether the picture is final, or else should be drawn again soon.
   * @type {(run: Run, scene: Scene, time: number, chosen: number | null) => boolean}
   */
  draw(run, scene, time, chosen) {
    const screen = blank(byId("map"));
    const { pen, width, height } = screen;
    const camera = this.camera;
    if (run.places.length === 0) {
      [pen.font, pen.textAlign, pen.fillStyle] = [font(15), "center", palette.muted];
      pen.fillText("No robot has reported", width / 2, height / 2);
      return true;
    }
    if (chosen !== null) camera.centre = robotPoint(run, scene, chosen, time);
    camera.frame(scene, width, height);
    const spacing = Math.min(camera.scale.x, camera.scale.y);
    const thickness = scene.isTree ? clamp(spacing / 5, 1.25, 3) : clamp(spacing / 4, 1.5, 7);
    const isFinal = this.#project(scene, screen);

    if (this.#isDense()) {
      const { from, to } = this.#made;
      const tick = run.isTimed ? time : Math.floor(time);
      this.#raster.draw(pen, tick, camera.onScreen(from), camera.onScreen(to));
    } else {
      strokeEdges(pen, this.#projection, time, thickness);
    }
    if (isFinal) strokeFrontier(pen, this.#projection, time, thickness, this.#isDense());
    if (!this.#isDense() && spacing >= (scene.isTree ? 9 : 45)) {
      this.#drawPlaces(screen, run, scene, time, thickness / 2 + 1.8);
    }
    drawIncidents(pen, run, scene, camera, time);
    drawTeam(pen, run, scene, camera, time, chosen);
    this.#showTip(run, scene, time, width, height);
    return isFinal;
  }

  #isDense() {
    return this.#projection.edges.count > MOST_STROKED;
  }

  /**
   * Brings the projection up to date and returns true, unless a stretched raster must do for now.
   * @type {(scene: Scene, screen: {width: number, height: number, ratio: number}) => boolean}
   */
  #project(scene, screen) {
    const [{ centre, scale }, made, start] = [this.camera, this.#made, performance.now()];
    const key = `${this.camera.key} ${screen.ratio}`;
    if (made.scene === scene) {
      if (made.key === key) return true;
      if (this.#isDense() && made.cost > QUICK && start < made.at + 5 * made.cost) return false;
    }
    this.#projection.update(scene, this.camera, screen.width, screen.height);
    if (this.#isDense()) {
      const thickness = scene.isTree ? 1 : scale.x * (scene.isFloor && scale.x < 7 ? 1.15 : 0.35);
      this.#raster.update(this.#projection.edges, thickness, screen);
    }
    const corner = (/** @type {number} */ side) => ({
      x: centre.x + (side * screen.width) / scale.x,
      y: centre.y + (side * screen.height) / scale.y,
    });
    const at = performance.now();
    this.#made = { scene, key, at, cost: at - start, from: corner(-0.5), to: corner(0.5) };
    return true;
  }

  /**
   * Marks the places in sight with dots, and with their names if there is room.
   * @type {(screen: {pen: Pen, width: number, height: number}, run: Run, scene: Scene, time: number, radius: number) => void}
   */
  #drawPlaces({ pen, width, height }, run, scene, time, radius) {
    const { scale } = this.camera;
    const room = Math.min(scale.x, scale.y) >= 40 ? Math.floor((scale.x - 16) / 6.5) : 0;
    const [reached, unknown] = [new Path2D(), new Path2D()];
    [pen.font, pen.textAlign, pen.lineWidth] = [font(11), "left", 3];
    [pen.fillStyle, pen.strokeStyle] = [palette.muted, palette.paper];
    for (let place = 0; place < run.places.length; place++) {
      const x = this.camera.screenX(scene.x[place]);
      const y = this.camera.screenY(scene.y[place]);
      if (x < 0 || y < 0 || x > width || y > height) continue;
      const dots = run.places[place][0] <= time ? reached : unknown;
      dots.moveTo(x + radius, y);
      dots.arc(x, y, radius, 0, 2 * Math.PI);
      if (room === 0) continue;
      const name = brief(run.name(place), room);
      pen.strokeText(name, x + 11, y - 11);
      pen.fillText(name, x + 11, y - 11);
    }
    pen.fillStyle = palette.unknown;
    pen.fill(unknown);
    pen.fillStyle = palette.explored;
    pen.fill(reached);
  }

  /** @type {(run: Run, scene: Scene, time: number, width: number, height: number) => void} */
  #showTip(run, scene, time, width, height) {
    const [tip, pointer] = [byId("tip"), this.pointer];
    const place = pointer && this.#placeNear(scene, pointer);
    tip.hidden = place === null;
    if (!pointer || place === null) return;
    const [tick, , exits] = run.places[place];
    const marks = run.marks.filter((mark) => mark.place === place && mark.tick <= time);
    const late = marks.filter(({ kind }) => kind === "seen-late").length;
    const when = run.docks(time).includes(place) ? "a dock" : `reached in ${run.moment(tick)}`;
    const lines = [run.name(place), `${counted(exits + late, "exit")}, ${when}`];
    for (const { kind, tick, exit } of marks.slice(-5)) {
      lines.push(`${kind.replace("-", " ")} in ${run.moment(tick)}: ${exit}`);
    }
    setText(tip, lines.join("\n"));
    tip.style.left = `${clamp(pointer.x + 14, 0, width - tip.offsetWidth)}px`;
    tip.style.top = `${clamp(pointer.y + 14, 0, height - tip.offsetHeight)}px`;
  }

  /** @type {(scene: Scene, point: Point) => number | null} */
  #placeNear({ x, y }, point) {
    let [nearest, least] = [/** @type {number | null} */ (null), 14 ** 2];
    for (let place = 0; place < x.length; place++) {
      const dx = this.camera.screenX(x[place]) - point.x;
      const dy = this.camera.screenY(y[place]) - point.y;
      if (dx * dx + dy * dy < least) [nearest, least] = [place, dx * dx + dy * dy];
    }
    return nearest;
  }
}

// Dragging, pinching and the wheel.

/**
 * @typedef {object} Gestures each in the element's own pixels
 * @property {(dx: number, dy: number) => void} pan
 * @property {(factor: number, x: number, y: number) => void} zoom
 * @property {(point: {x: number, y: number} | null) => void} point
 */

/**
 * @param {HTMLElement} element
 * @param {Gestures} on
 */
export function recogniseGestures(element, on) {
  /** @type {Map<number, {x: number, y: number}>} */
  const pressed = new Map();
  const where = (/** @type {MouseEvent} */ event) => ({ x: event.offsetX, y: event.offsetY });

  element.addEventListener("pointerdown", (event) => {
    element.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, where(event));
    on.point(where(event));
  });
  element.addEventListener("pointermove", (event) => {
    const [before, now] = [pressed.get(event.pointerId), where(event)];
    on.point(before ? null : now);
    if (!before) return;
    const other = [...pressed.values()].find((point) => point !== before);
    pressed.set(event.pointerId, now);
    if (other) {
      const gap = (/** @type {typeof now} */ { x, y }) => Math.hypot(x - other.x, y - other.y) || 1;
      on.zoom(gap(now) / gap(before), (now.x + other.x) / 2, (now.y + other.y) / 2);
    }
    on.pan((now.x - before.x) / pressed.size, (now.y - before.y) / pressed.size);
  });
  element.addEventListener("lostpointercapture", (event) => pressed.delete(event.pointerId));
  element.addEventListener("pointerleave", (event) => {
    if (event.pointerType !== "touch") on.point(null);
  });
  element.addEventListener("dblclick", (event) => on.zoom(2, event.offsetX, event.offsetY));
  const onWheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    // A touchpad's pinch comes as small turns of the wheel with Ctrl held.
    const rate = event.deltaMode !== event.DOM_DELTA_PIXEL ? 0.08 : event.ctrlKey ? 0.01 : 0.0025;
    on.zoom(Math.exp(-event.deltaY * rate), event.offsetX, event.offsetY);
  };
  element.addEventListener("wheel", onWheel, { passive: false });
}

// Small helpers for the document. Users' text only ever goes into it as `textContent`.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * Sets an element's text, and leaves the element alone if that is no change.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Appends a new element.
 * @param {Element} parent
 * @param {string} tag
 * @param {string} [text]
 */
export function append(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

/** A number with commas between thousands. */
export const commas = new Intl.NumberFormat("en-US").format;

/**
 * `1 node`, `1,200 nodes`.
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${commas(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** @typedef {CanvasRenderingContext2D} Pen */

/**
 * Clears a canvas and sizes it to its box. The pen draws in CSS pixels.
 * @param {HTMLElement} element
 */
export function blank(element) {
  const canvas = /** @type {HTMLCanvasElement} */ (element);
  const [width, height] = [Math.max(1, canvas.clientWidth), Math.max(1, canvas.clientHeight)];
  const ratio = clamp(devicePixelRatio, 1, 2);
  const [columns, rows] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== columns || canvas.height !== rows) {
    [canvas.width, canvas.height] = [columns, rows];
  }
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
  pen.lineCap = pen.lineJoin = "round";
  pen.textBaseline = "middle";
  return { pen, width, height, ratio };
}

/** @type {(size: number, weight?: number) => string} */
export const font = (size, weight = 400) => `${weight} ${size}px system-ui, Inter, sans-serif`;

/**
 * `text`, cut to at most so many characters.
 * @type {(text: string, most: number) => string}
 */
export function brief(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

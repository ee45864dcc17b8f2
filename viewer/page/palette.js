// The style sheet's colours, for the canvases.

import { append } from "./dom.js";

/** Each as `rgb(r, g, b)`. */
export const palette = {
  paper: "",
  rule: "",
  ink: "",
  muted: "",
  unknown: "",
  dangling: "",
  explored: "",
  target: "",
  alarm: "",
};

export const darkness = matchMedia("(prefers-color-scheme: dark)");

export function readPalette() {
  const probe = append(document.body, "span");
  for (const name of /** @type {(keyof palette)[]} */ (Object.keys(palette))) {
    probe.style.color = `var(--${name})`;
    palette[name] = getComputedStyle(probe).color;
  }
  probe.remove();
}

export function switchTheme() {
  const style = document.documentElement.style;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : darkness.matches;
  style.colorScheme = isDark ? "light" : "dark";
}

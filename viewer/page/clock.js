// The replay's time.

import { clamp } from "./dom.js";

/** How long a replay lasts at its first speed, roughly, in seconds. */
const LENGTH = 30;

export class Clock {
  /** In ticks, with a fraction while robots are between places. */
  time = 0;
  end = 0;
  /** The length of a step. It is more than a tick only in a thinned-out run. */
  stride = 1;
  /** Whether the end may still move. */
  isLive = false;
  /** @type {"paused" | "playing" | "following"} */ mode = "paused";
  /** @type {number | null} */ #chosenSpeed = null;

  /** The finest time that can be chosen: a tick, or a tenth of one, or a hundredth... */
  get grain() {
    return Math.min(1, this.stride);
  }

  /** In ticks a second. The fastest plays everything in about a second. */
  get speeds() {
    const speeds = [];
    for (let power = Math.log10(this.grain); 10 ** power <= Math.max(10, this.end); power++)
      speeds.push(...[1, 2, 5].map((digit) => Number(`${digit}e${Math.round(power)}`)));
    return speeds;
  }

  get speed() {
    return (
      this.#chosenSpeed ??
      this.speeds.find((speed) => speed >= Math.max(2 * this.grain, this.end / LENGTH)) ??
      1
    );
  }

  set speed(speed) {
    this.#chosenSpeed = speed;
  }

  /** The time to show. In a thinned-out run, it is the last that is known exactly. */
  get shown() {
    return this.stride > 1 && this.time < this.end
      ? this.time - (this.time % this.stride)
      : this.time;
  }

  /**
   * Starts at the tick in the page's address, or else follows or plays the mission.
   * @type {(hash: string, staysStill: boolean) => void}
   */
  begin(hash, staysStill) {
    const tick = /^#t=(\d+)$/.exec(hash)?.[1];
    if (tick) this.seek(Number(tick));
    else if (this.isLive) this.catchUp();
    else if (!staysStill) this.toggle();
  }

  /** @param {number} notches */
  shiftSpeed(notches) {
    this.speed = this.speeds[this.speeds.indexOf(this.speed) + notches] ?? this.speed;
  }

  toggle() {
    if (this.mode !== "paused") return this.seek(Math.round(this.time / this.grain) * this.grain);
    if (this.time >= this.end && !this.isLive) this.time = 0;
    this.mode = "playing";
  }

  /**
   * Pauses at a tick.
   * @param {number} tick
   */
  seek(tick) {
    this.time = clamp(tick, 0, this.end);
    this.mode = "paused";
  }

  /** @param {1 | -1} direction */
  step(direction) {
    const round = direction > 0 ? Math.floor : Math.ceil;
    // Tenths do not add up exactly.
    this.seek((round(this.time / this.stride + direction * 1e-6) + direction) * this.stride);
  }

  /** Goes to the end, and stays there as it moves. */
  catchUp() {
    this.seek(this.end);
    if (this.isLive) this.mode = "following";
  }

  /**
   * Lets time pass, and returns whether there is further to go.
   * @param {number} seconds
   */
  advance(seconds) {
    if (this.mode === "paused") return false;
    // News comes in bursts, so a follower closes the gap at a rate that smooths them out.
    const speed = this.mode === "playing" ? this.speed : Math.max(3, 4 * (this.end - this.time));
    this.time = Math.min(this.end, this.time + speed * seconds);
    if (this.time === this.end) this.catchUp();
    return this.time < this.end;
  }
}

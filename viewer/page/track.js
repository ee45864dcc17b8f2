/**
 * A value that changes over time. Any tick can be looked up at once, which makes scrubbing cheap.
 * @template T
 */
export class Track {
  /** @param {T} first the value before any change */
  constructor(first) {
    this.ticks = [-1];
    this.values = [first];
  }

  /**
   * @param {number} tick no earlier than the last
   * @param {T} value
   */
  add(tick, value) {
    this.ticks.push(tick);
    this.values.push(value);
  }

  /**
   * The index of the last change at or before `tick`.
   * @param {number} tick
   */
  find(tick) {
    let [low, high] = [0, this.ticks.length];
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      if (this.ticks[middle] <= tick) low = middle;
      else high = middle;
    }
    return low;
  }

  /** @param {number} tick */
  at(tick) {
    return this.values[this.find(tick)];
  }
}

// Rooted trees, laid out side by side from the top down.
// Nothing here recurses, so any depth will do.

/**
 * Each leaf has a column of its own and each depth a row, and a parent is centred over its first
 * and last child. So no edges cross, equal subtrees look equal, and width shows size.
 */
export class Tree {
  /**
   * @param {ArrayLike<number>} parents a root is its own parent, and any other parent comes before its children
   * @param {ArrayLike<number>} [stubs] how many extra leaves to leave room for below each node
   */
  constructor(parents, stubs = new Uint8Array(parents.length)) {
    const count = parents.length;
    const column = () => new Int32Array(count);
    const [depth, left, width, jump, used] = [column(), column(), column(), column(), column()];
    for (let node = count - 1; node >= 0; node--) {
      width[node] = Math.max(1, width[node] + stubs[node]);
      if (parents[node] !== node) width[parents[node]] += width[node];
    }
    for (let node = 0, columns = 0; node < count; node++) {
      const parent = parents[node];
      if (parent === node) {
        [left[node], jump[node]] = [columns, node];
        columns += width[node];
        continue;
      }
      depth[node] = depth[parent] + 1;
      left[node] = left[parent] + used[parent];
      used[parent] += width[node];
      const [near, far] = [jump[parent], jump[jump[parent]]];
      jump[node] = depth[parent] - depth[near] === depth[near] - depth[far] ? far : parent;
    }
    const x = new Float64Array(count);
    const first = new Float64Array(count).fill(Infinity);
    const last = new Float64Array(count).fill(-Infinity);
    for (let node = count - 1; node >= 0; node--) {
      const low = Math.min(first[node], left[node] + used[node]);
      x[node] =
        (low + (stubs[node] || !used[node] ? left[node] + width[node] - 1 : last[node])) / 2;
      first[parents[node]] = Math.min(first[parents[node]], x[node]);
      last[parents[node]] = Math.max(last[parents[node]], x[node]);
    }
    this.parents = parents;
    this.depth = depth;
    this.x = x;
    /** The first of the columns that a node's subtree takes up. Its stubs take the last ones. */
    this.left = left;
    this.width = width;
    /** Skew-binary jump pointers, which reach any ancestor in logarithmic time. */
    this.jump = jump;
  }

  /**
   * Whether `node` is `top` or lies below it.
   * @param {number} top
   * @param {number} node
   */
  holds(top, node) {
    const offset = this.left[node] - this.left[top];
    return offset >= 0 && offset < this.width[top] && this.depth[top] <= this.depth[node];
  }

  /**
   * The lowest common ancestor, or -1 if they are in different trees.
   * @param {number} a
   * @param {number} b
   */
  meet(a, b) {
    while (!this.holds(a, b)) {
      if (this.parents[a] === a) return -1;
      a = this.holds(this.jump[a], b) ? this.parents[a] : this.jump[a];
    }
    return a;
  }

  /**
   * @param {number} a
   * @param {number} b
   */
  distance(a, b) {
    return this.depth[a] + this.depth[b] - 2 * this.depth[this.meet(a, b)];
  }

  /**
   * The nodes from `a` to `b`. There are none if they are in different trees.
   * @param {number} a
   * @param {number} b
   */
  path(a, b) {
    const top = this.meet(a, b);
    if (top < 0) return [];
    const climb = (/** @type {number} */ node) => {
      const nodes = [];
      for (; node !== top; node = this.parents[node]) nodes.push(node);
      return nodes;
    };
    return [...climb(a), top, ...climb(b).reverse()];
  }

  /**
   * The distinct `nodes`, in preorder.
   * @param {number[]} nodes
   */
  inOrder(nodes) {
    const { left, depth } = this;
    return [...new Set(nodes)].sort((a, b) => left[a] - left[b] || depth[a] - depth[b]);
  }
}

building_name: b
levels:
  L1:
    lanes:
    - [0, 1, &n {}]
    vertices:
    - [0, 0, {name: a}]
    - [1.5, 2, {lift: l}]
  L2: {vertices: [[1.5, 2, {lift: l}], [3, 3, *n]], lanes: [[1, 0, {}]]}

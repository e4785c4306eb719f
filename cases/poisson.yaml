model: heat
description: The solver's benchmark, a unit source in the unit square with zero sides.
mesh: {rectangle: [0, 0, 1, 1], cells: 1337, levels: 6}
physics: {source: 1}
boundaries:
  top: {value: 0}
  bottom: {value: 0}
  left: {value: 0}
  right: {value: 0}
output:
  gauges: {centre: [0.5, 0.5]}

model: heat
description: The cooler of Souza and Reis, a fin held at 200 on its left that loses heat to air at 70.
mesh: {rectangle: [0, 0, 1, 1], grid: [51, 51]}
physics: {reaction: 1, source: 70}  # the faces lose 1 · (T − 70)
boundaries:
  bottom: {value: 70}
  top: {value: 70}
  right: {transfer: 1, ambient: 70}
  left: {value: 200}  # last, so that it takes its corners
output:
  gauges: {centre: [0.5, 0.5], tip: [1, 0.5]}

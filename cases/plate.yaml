model: heat
description: The plate of Galante, Rizzi and Diverio, heated along its top edge.
mesh: {rectangle: [0, 0, 1, 1], cells: 1337, levels: 4}
initial: {temperature: 0}
boundaries:
  top: {value: 10}
  bottom: {value: 0}
  left: {value: 0}
  right: {value: 0}
time: {duration: 0.1, step: 0.005}
output:
  gauges: {centre: [0.5, 0.5], upper: [0.5, 0.8]}

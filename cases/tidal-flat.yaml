model: shallow-water
description: A synthetic tidal flat with a creek and a bank, which a tide of 3 m floods and drains twice.
mesh: {rectangle: [0, 0, 4000, 2000], cells: 800, levels: 3}
physics:
  bed: >
    -3.5 + 5.5 * x / 4000 - 1.5 * exp(-((y - 900 - 250 * sin(x / 500)) / 150)^2)
    + 1.6 * exp(-((x - 1600)^2 + (y - 1550)^2) / 300^2)
  manning: 0.022
initial: {level: 0}
boundaries:
  left: {tide: {M2: {amplitude: 1.5, phase: 90}}}
time: {duration: 25 h, step: 2 min}
output:
  every: 30 min
  gauges: {sea: [200, 1000], creek: [2400, 650], flat: [2600, 1500]}
  sections: {mouth: [[400, 0], [400, 2000]]}

model: heat
description: >-
  The validation problem of Souza and Reis, with convection and reaction.
  Its exact solution is 10 x y (1 - x) (1 - y) exp(x^4.5).
mesh: {rectangle: [0, 0, 1, 1], grid: [50, 50]}
physics:
  velocity: [1, 20 * y]
  reaction: 1
  source: >
    10 * exp(x^4.5) * (
    y * (1 - y) * (3 - 2 * x - 9 * x^3.5 * (1 - 2 * x) + x * (1 - x) * (4.5 * x^3.5 - 15.75 * x^2.5 - 20.25 * x^7))
    + x * (1 - x) * (2 + 20 * y * (1 - 2 * y) + y * (1 - y)))
boundaries:
  left: {value: 0}
  right: {value: 0}
  bottom: {value: 0}
  top: {value: 0}
output:
  gauges: {centre: [0.5, 0.5]}

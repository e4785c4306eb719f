model: heat
description: The aquifer of Souza and Reis, with two pumped wells. The temperature stands for the pressure.
mesh: {rectangle: [0, 0, 5000, 1000], grid: [101, 201]}
boundaries:
  left: {value: 100}
  right: {value: 100}
sources:
  west: {at: [1500, 600], rate: -250}
  east: {at: [3200, 250], rate: -250}
output:
  gauges: {west: [1500, 600], east: [3200, 250], between: [2500, 500]}

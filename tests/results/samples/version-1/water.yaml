model: shallow-water
mesh: {file: pond.node, crs: metres, levels: 2}
physics: {bed: x / 50 - 1.5}
sources: {pipe: {at: [20, 40], rate: 2}}
time: {duration: 40, step: 5}
solver: {tolerance: 1e-12}
output: {every: 10, gauges: {west: [10, 40]}}

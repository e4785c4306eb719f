model: heat
mesh: {file: pond.node, crs: metres, levels: 2}
physics: {conductivity: 10}
sources: {pipe: {at: [20, 40], rate: 2}}
time: {duration: 40, step: 5}
solver: {tolerance: 1e-12}
output: {every: 10, gauges: {west: [10, 40]}}

model: heat
mesh: {rectangle: [0, 0, 100, 80], grid: [5, 3]}
physics: {conductivity: 10}
sources: {pipe: {at: [25, 40], rate: 2}}
time: {start: 2024-05-01T00:00:00Z, duration: 40, step: 5}
solver: {tolerance: 1e-12}
output: {every: 10, gauges: {west: [10, 40]}}

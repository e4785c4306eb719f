model: shallow-water
description: A synthetic dam break. Ten metres of water burst through a gap of 75 m on to a dry, sloping plain.
mesh: {rectangle: [0, 0, 600, 300], cells: 1200, levels: 3}
physics:
  bed: where(abs(x - 200) < 6 and abs(y - 150) > 37.5, 12, min(0, (200 - x) / 200))
  manning: 0.03
initial: {level: "where(x < 200, 10, -10)"}
boundaries:
  right: {outflow: free}
time: {duration: 40, step: 1}
output:
  every: 2
  gauges: {reservoir: [100, 150], near: [300, 150], far: [500, 100]}
  sections: {gap: [[200, 100], [200, 200]]}

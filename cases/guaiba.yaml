model: shallow-water
description: >-
  Lago Guaíba with its mean river inflow, as a south-easterly breeze turns into a strong southerly.
  The bed and the wind are synthetic, so this shows the method and predicts nothing. Shore: GSHHG.
mesh: {file: ../meshes/guaiba.geojson, cells: 2818, levels: 4}
physics:
  bed: {file: ../meshes/guaiba_synthetic_bed.xyz}  # SYNTHETIC: name a survey here to replace it
  manning: 0.025
  coriolis: auto
  wind:
    speed: 7 - 4 * cos(pi * min(t / 36000, 1))
    direction: 120 + 60 * min(t / 36000, 1)
initial: {level: 0}
boundaries:
  inflow: {discharge: 1500 * tanh(t / 1800)}
  outlet: {level: 0}
time: {start: 2024-03-01T00:00:00Z, duration: 12 h, step: 5 min}
output:
  every: 1 h
  gauges:
    vila_assuncao: [-51.260051, -30.096215]
    ipanema: [-51.24, -30.15]
    farol_de_itapua: [-51.059579, -30.385119]

model: shallow-water
description: >-
  An illustrative flood in Lago Guaíba that rises to 30,000 m³/s, about the peak of May 2024. The bed and the
  hydrograph are synthetic and the shore is a wall, so it validates nothing. Shore: GSHHG.
mesh: {file: ../meshes/guaiba.geojson, cells: 2818, levels: 3}
physics:
  bed: {file: ../meshes/guaiba_synthetic_bed.xyz}  # SYNTHETIC: name a survey here to replace it
  manning: 0.025
  coriolis: auto
initial: {level: 0.8}
boundaries:
  inflow: {discharge: 1500 + 28500 * sin(pi * t / 345600)^2}
  outlet: {level: 0.8 + 1.2 * sin(pi * t / 432000)^2}  # the Lagoa dos Patos fills too
time: {start: 2024-05-03T00:00:00Z, duration: 3 d, step: 5 min, ramp: 1 h}
output:
  every: 3 h
  gauges_every: 15 min
  gauges:
    vila_assuncao: [-51.260051, -30.096215]
    ipanema: [-51.24, -30.15]
    farol_de_itapua: [-51.059579, -30.385119]
  sections:
    dionisio: [[-51.34, -30.11], [-51.24, -30.11]]

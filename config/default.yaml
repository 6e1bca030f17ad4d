# The paper's whole matrix at 120 s a run, as printed and strengthened. Other files and --config
# override these settings, which schema.yaml describes. A case is an instance and a gamma; with no
# gamma, it has no battery.
results: results/default
figures: figures
recorded: data/recorded
measured: data/measured
benchmarks: data/benchmarks
library: eadarp/scoring/fronts
trials: config/suites.yaml

time_limit: 120
memory_limit: 6000
gammas: [0.1, 0.4, 0.7]

table1:
  case: a3-18
  time_limit: 30
table2:
  methods: [checker-plain, checker-mip, checker-dichotomic, checker-hybrid]
  cases: [
    a2-16, a2-20, a3-18, a3-24, a3-30, a4-16, a4-24, a4-32,
  ]
table3:
  methods: [checker-mip, epsilon-mip, box-mip]
  cases: [
    a2-16, a2-20, a2-24, a3-18, a3-24, a3-30, a3-36, a4-16, a4-24, a4-32, a4-40, a4-48, a5-40,
  ]
table4:
  methods: [checker-bp, checker-hybrid, epsilon-bp, bobp, box-bp]
  cases: [
    a2-16, a2-20, a2-24, a3-18, a3-24, a3-30, a3-36, a4-16, a4-24, a4-32, a4-40, a4-48, a5-40,
  ]
table5:
  methods: [checker-mip, epsilon-mip, checker-bp, epsilon-bp, checker-hybrid]
  cases: [
    a2-16-0.1, a2-20-0.1, a3-18-0.1, a3-24-0.1, a3-30-0.1, a3-36-0.1, a4-16-0.1, a4-24-0.1,
    a4-32-0.1, a4-40-0.1, a5-40-0.1, a2-16-0.4, a2-20-0.4, a3-18-0.4, a3-24-0.4, a4-16-0.4,
    a4-24-0.4, a4-32-0.4, a2-16-0.7, a2-20-0.7, a3-18-0.7, a3-24-0.7, a4-16-0.7, a4-24-0.7,
    a4-32-0.7,
  ]
extra7:
  time_limit: 1800
  methods: [checker-mip, epsilon-mip, box-mip]
  cases: [a2-16, a2-20, a2-24, a3-18, a2-16-0.1]
table6:
  instance: a2-16
fig09:
  instances: [a2-16, a3-18]

illustrations:
  fig01: {case: g2-8-0.7, method: route}
  fig02: {case: a2-16, method: checker-mip}
  fig03: {case: g2-8-0.7, method: route}
  fig04: {case: a2-16, method: checker-plain}
  fig05: {case: a3-18, method: regions}
  fig06: {case: a2-16, method: epsilon-bp}
  fig10: {case: a2-16, method: box-bp}

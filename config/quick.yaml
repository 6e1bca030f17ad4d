# Every method, table and figure on the benchmark's smallest case. Nothing committed is touched.
results: results/quick
figures: results/quick/figures
recorded: results/quick/recorded
measured: results/quick/measured
library: results/quick/library
trials: config/suites-quick.yaml
fallback: config/miniature.yaml

time_limit: 10
memory_limit: 3000
strengthened: [checker-mip]

table1: {case: a2-16, time_limit: 5}
table2: {cases: [a2-16]}
table3: {cases: [a2-16]}
table4: {cases: [a2-16]}
table5: {cases: [a2-16-0.7], methods: [checker-mip, epsilon-bp, checker-hybrid]}
extra7: {cases: [a2-16], time_limit: 10}
fig09: {instances: [a2-16]}

illustrations:
  fig04: {case: a2-16}
  fig05: {case: a2-16}

# The same graph on generated instances, which are not the paper's. CI runs it, and so does the
# quick run when the benchmark is not at hand.
results: results/miniature
figures: results/miniature/figures
recorded: results/miniature/recorded
measured: results/miniature/measured
library: results/miniature/library
trials: config/suites-quick.yaml

time_limit: 5
memory_limit: 3000
strengthened: [checker-mip]

table1: {case: g2-8, time_limit: 3}
table2: {cases: [g2-8]}
table3: {cases: [g2-8]}
table4: {cases: [g2-8]}
table5: {cases: [g2-8-0.7], methods: [checker-mip, epsilon-bp]}
extra7: {cases: [g2-8], time_limit: 5}
table6: {instance: g2-8}
fig09: {instances: [g2-8]}

illustrations:
  fig02: {case: g2-8}
  fig04: {case: g2-8}
  fig05: {case: g2-8}
  fig06: {case: g2-8}
  fig10: {case: g2-8}

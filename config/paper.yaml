# The paper's own limits: 5 hours a run, 2 hours for Table 2, on a machine with 32 GB.
results: results/paper
figures: results/paper/figures
recorded: results/paper/recorded

time_limit: 18000
memory_limit: 30000
strengthened: []
table2:
  time_limit: 7200
extra7:
  time_limit: 18000

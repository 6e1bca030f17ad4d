# Snakemake reads this on every run.
keep-going: true  # a failed job holds up only what needs it
rerun-incomplete: true  # a killed job is run again
scheduler: greedy  # the default solves a MILP at every step, on the cores that are being timed

# A study of one's own: each method on each instance, with each seed.
# docs/bench.md describes the settings.
results: results/study
time_limit: 1
memory_limit: 3000

study:
  instances:
    - g2-8                   # a case: with no gamma, it has no battery
    - {path: data/examples/g3-9.txt, gamma: 0.1}
  methods:
    - {name: insertion, method: "examples.insertion:random_insertion"}
    - lns
    - sweep
  seeds: [1, 2, 3, 4, 5]
  # vary: {vehicles: [3, 4]}  # would run each instance with each fleet

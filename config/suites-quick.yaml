# One trial, which takes the quick run and the miniature through the benchmark's rules.
time_limit: 10
memory_limit: 2500
longer_or_shorter: {}

suites:
  growth:
    library: true
    cases: [day-12]

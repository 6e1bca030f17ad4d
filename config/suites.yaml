# The speed benchmarks: `snakemake benchmark`. A suite runs each variant (default: sweep) on each
# case, at each gamma if it lists any. Suites that share a trial share its measurement. The cases
# of a suite that is marked `library` have their best known front in the library.
time_limit: 120
memory_limit: 3500  # MB; a run ends at this, so that its peak stays under 4 GB
longer_or_shorter: {}

suites:
  start:
    variants: [compile]
    cases: [a2-16]
  paper:
    cases: [
      a2-16, a2-20, a2-24, a3-18, a3-24, a3-30, a3-36, a4-16, a4-24, a4-32, a4-40, a4-48, a5-40,
      a2-16-0.1, a2-20-0.1, a3-18-0.1, a3-24-0.1, a3-30-0.1, a3-36-0.1, a4-16-0.1, a4-24-0.1,
      a4-32-0.1, a4-40-0.1, a5-40-0.1, a2-16-0.4, a2-20-0.4, a3-18-0.4, a3-24-0.4, a4-16-0.4,
      a4-24-0.4, a4-32-0.4, a2-16-0.7, a2-20-0.7, a3-18-0.7, a3-24-0.7, a4-16-0.7, a4-24-0.7,
      a4-32-0.7,
    ]
  # Each case's fastest of the paper's methods in the recorded run, where that takes over 10 s.
  rival-epsilon:
    variants: [epsilon-bp]
    cases: [a2-20-0.7]
  rival-mip:
    variants: [checker-mip]
    cases: [a4-40]
  rival-hybrid:
    variants: [checker-hybrid]
    cases: [a4-48, a5-40]
  rival-checker:
    variants: [checker-bp]
    cases: [a3-36-0.1, a4-40-0.1, a5-40-0.1, a4-32-0.4, a4-24-0.7]
  threads:  # the sweep's five slowest of the paper's cases
    variants: [threads-2]
    cases: [a4-32-0.7, a4-24-0.7, a5-40, a4-48, a4-32-0.4]
  type-a:
    library: true
    gammas: [0.1, 0.4, 0.7]
    cases: [
      a2-16, a2-20, a2-24, a3-18, a3-24, a3-30, a3-36, a4-16, a4-24, a4-32, a4-40, a4-48, a5-40,
      a5-50,
    ]
  type-u:
    library: true
    gammas: [0.1, 0.4, 0.7]
    cases: [
      u2-16, u2-20, u2-24, u3-18, u3-24, u3-30, u3-36, u4-16, u4-24, u4-32, u4-40, u4-48, u5-40,
      u5-50,
    ]
  type-u-published:  # summarised in type-u-published.csv
    results: data/published/bongiovanni-type-u.csv
    seconds: 10
  cordeau:
    library: true
    variants: [sweep]
    cases: [
      a2-16, a2-20, a2-24, a3-18, a3-24, a3-30, a3-36, a4-16, a4-24, a4-32, a4-40, a4-48, a5-40,
      a5-50, a5-60, a6-48, a6-60, a6-72, a7-56, a7-70, a7-84, a8-64, a8-80, a8-96,
      b2-16, b2-20, b2-24, b3-18, b3-24, b3-30, b3-36, b4-16, b4-24, b4-32, b4-40, b4-48, b5-40,
      b5-50, b5-60, b6-48, b6-60, b6-72, b7-56, b7-70, b7-84, b8-64, b8-80, b8-96,
    ]
  cordeau-files:  # the suite above reads these 14 from the type-a files, whose depots differ
    library: true
    variants: []
    cases: [
      cordeau-a2-16, cordeau-a2-20, cordeau-a2-24, cordeau-a3-18, cordeau-a3-24, cordeau-a3-30,
      cordeau-a3-36, cordeau-a4-16, cordeau-a4-24, cordeau-a4-32, cordeau-a4-40, cordeau-a4-48,
      cordeau-a5-40, cordeau-a5-50,
    ]
  group-ride:
    cases: [day-centre, group-of-equals, school-stops]
  small-costs:
    cases: [
      day-cost, duty-cost, day-10-costs, day-10-0.4-costs, day-10-0.7-costs, town-10-costs,
      full-10-costs,
    ]
  growth:
    gammas: [null, 0.4]
    cases: [day-12, day-24, day-36, day-48]

  # The search and its bounds. These suites are summarised in search.csv. An operator's days, whose
  # names start with a number, are measured only if EADARP_DATA holds them under days/.
  search-bounds:
    search: true
    variants: [weighted-90s]
    cases: [
      170-uniform-nobattery, 234-uniform-nobattery, 170-uniform, 234-uniform, 170-mixed, 234-mixed,
    ]
  search-days:
    search: true
    variants: [sweep]
    cases: [170-uniform, 234-uniform, 27-mixed, 234-mixed]
  search-costs:
    search: true
    variants: [cheapest-0, cheapest-1, cheapest-2, sweep]
    cases: [27-mixed-costs, 170-mixed-costs, 234-mixed-costs]
  search-fewest:
    search: true
    variants: [fewest]
    cases: [27-mixed, 170-mixed, 234-mixed]
  search-towns:  # full-80 is the day of `eadarp example --requests 80`
    search: true
    variants: [lns-20s, sweep-20s]
    cases: [town-40, full-56, full-80, full-128]
  search-pr:
    search: true
    variants: [beside-ortools-60s]
    cases: [
      pr01, pr02, pr03, pr04, pr05, pr06, pr07, pr08, pr09, pr10,
      pr11, pr12, pr13, pr14, pr15, pr16, pr17, pr18, pr19, pr20,
    ]
  search-large:
    search: true
    variants: [weighted-20s]
    cases: [a260-5200-0.7]

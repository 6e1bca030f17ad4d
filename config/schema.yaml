$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's settings. default.yaml gives their defaults.
type: object
additionalProperties: false
required: [
  results, figures, recorded, measured, benchmarks, trials, time_limit, memory_limit, gammas,
  table1, table2, table3, table4, table5, extra7, table6, fig09, illustrations,
]
properties:
  results: {$ref: "#/$defs/path", description: "Where runs, executed notebooks and logs go."}
  figures: {$ref: "#/$defs/path", description: Where tables and figures go.}
  recorded: {$ref: "#/$defs/path", description: The recorded run that `record` adds to.}
  measured: {$ref: "#/$defs/path", description: The trials that `benchmark` adds to.}
  trials: {$ref: "#/$defs/path", description: The file that lists the suites of trials.}
  benchmarks: {$ref: "#/$defs/path", description: Where the benchmark files are unpacked.}
  library: {$ref: "#/$defs/path", description: The fronts that `library` adds to.}
  study:
    description: One's own instances and methods, which then run instead of the paper's.
    type: object
    additionalProperties: false
    required: [instances, methods]
    properties:
      instances:
        type: array
        minItems: 1
        items:
          type: [string, object]
          additionalProperties: false
          required: [path]
          properties:
            path: {$ref: "#/$defs/path"}
            name: {$ref: "#/$defs/name"}
            gamma: {type: number, minimum: 0, maximum: 1}
            battery: {type: boolean}
            station_visits: {type: [integer, string]}
            speed: {type: number}
            shortest_paths: {type: boolean}
            encoding: {type: string}
      methods:
        type: array
        minItems: 1
        items:
          type: [string, object]
          additionalProperties: false
          required: [method]
          properties:
            method: {type: string}
            name: {$ref: "#/$defs/name"}
            as_printed: {type: boolean}
            constraint: {type: string, pattern: ":"}
            seed: {type: integer, minimum: 0}
            seeds: {$ref: "#/$defs/seeds"}
      seeds: {$ref: "#/$defs/seeds", description: Each method runs once with each of these.}
      vary:
        description: The values to try for each setting of the fleet, as for `eadarp what-if`.
        type: object
        additionalProperties: {type: array, items: {type: [number, string]}}
  records: {$ref: "#/$defs/path", description: "Draw from this folder's records; solve nothing."}
  fallback: {$ref: "#/$defs/path", description: The matrix to use without the benchmark.}
  methods: {$ref: "#/$defs/names", description: "Restricts `solve`, `record` and `unrecord`."}
  cases: {$ref: "#/$defs/names", description: Restricts the same three targets.}
  suites: {type: string, description: "Restricts `benchmark` to these suites, comma-separated."}
  as_printed:
    description: >-
      The form of the paper's methods that tables and figures show. By default the printed one,
      unless the folder of `records` holds strengthened runs alone.
    type: boolean
  strengthened:
    description: The methods that also run in their strengthened form. By default all.
    type: array
    items: {type: string}
  time_limit: {$ref: "#/$defs/seconds", description: Seconds for each run.}
  memory_limit: {type: integer, minimum: 500, description: MB for each run.}
  gammas:
    description: The end-of-day charge levels of Table 6 and Figure 9.
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: number, minimum: 0, maximum: 1}
  table1:
    type: object
    additionalProperties: false
    required: [case]
    properties: {case: {$ref: "#/$defs/case"}, time_limit: {$ref: "#/$defs/seconds"}}
  table2: {$ref: "#/$defs/table"}
  table3: {$ref: "#/$defs/table"}
  table4: {$ref: "#/$defs/table"}
  table5: {$ref: "#/$defs/table"}
  extra7: {$ref: "#/$defs/table", description: Longer runs of the methods on the MILP.}
  table6:
    type: object
    additionalProperties: false
    required: [instance]
    properties: {instance: {$ref: "#/$defs/instance"}}
  fig09:
    type: object
    additionalProperties: false
    required: [instances]
    properties: {instances: {type: array, minItems: 1, items: {$ref: "#/$defs/instance"}}}
  illustrations:
    description: The run that each explanatory figure is drawn from.
    type: object
    propertyNames: {enum: [fig01, fig02, fig03, fig04, fig05, fig06, fig10]}
    patternProperties:
      "": {type: object, required: [case, method], propertyNames: {enum: [case, method]}}
      "fig0[13]":
        properties: {case: {$ref: "#/$defs/case", pattern: "^g"}, method: {const: route}}
      "fig0[24]":
        properties: {case: {$ref: "#/$defs/case"}, method: {enum: [checker-plain, checker-mip, checker-bp]}}
      fig05:
        properties:
          case: {$ref: "#/$defs/case"}
          method: {enum: [regions, checker-plain, checker-mip, checker-bp]}
      fig06:
        properties: {case: {$ref: "#/$defs/case"}, method: {enum: [epsilon-mip, epsilon-bp]}}
      fig10:
        properties: {case: {$ref: "#/$defs/case"}, method: {enum: [box-mip, box-bp]}}
$defs:
  path: {type: string, minLength: 1}
  name: {type: string, pattern: '^\w[\w.-]*$'}
  seconds: {type: integer, minimum: 1}
  seeds: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 0}}
  names: {type: [string, array], items: {type: string}}
  instance: {type: string, pattern: '^[ag]\d+-\d+$'}
  case: {type: string, pattern: '^[ag]\d+-\d+(-(0|1|0\.\d+))?$'}
  table:
    type: object
    additionalProperties: false
    required: [cases, methods]
    properties:
      time_limit: {$ref: "#/$defs/seconds"}
      cases: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/case"}}
      methods:
        type: array
        minItems: 1
        uniqueItems: true
        items:
          enum: [
            checker-plain, checker-mip, checker-dichotomic, checker-hybrid, checker-bp,
            epsilon-mip, epsilon-bp, box-mip, box-bp, bobp, sweep, lns,
          ]

# `blpbench run`. Override any key on the command line: blpbench run seeds=5 solvers.ga.beta=2
defaults:
  - base
  - solvers: [ga, vertex, kkt, bnb, penalty, memetic]
  - executor: local
  - _self_

instances: [paper, literature]  # suites, names, paths, folders, globs, FAMILY:SIZE:SEEDS
seeds: 1                        # a count from 0, or a list
experiment: blpbench            # the MLflow experiment
force: false                    # run again what the store already holds
sweep: []                       # overrides to sweep as with -m, such as "solvers.ga.beta=1,2"

# Tables 1 to 6 of Omrani (2016): the GA with β = 1 and 2, beside the exact methods.
defaults:
  - config
  - override solvers: [ga, vertex, kkt]
  - _self_

instances: paper
seeds: 10
time_limit: 60
sweep: ["solvers.ga.beta=1,2"]

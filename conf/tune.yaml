# `blpbench tune`. The space names the solver; `solvers.NAME.PARAMETER=…` fixes its other parameters.
defaults:
  - base
  - space: ga
  - executor: local
  - _self_

solvers: {}
trials: 50
instances: [paper, literature]  # split at random into training and held-out instances
held_out: null                  # or name the held-out instances yourself
held_out_share: 0.5
seeds: 2
objective: verified             # claimed: score the solver's own point, feasible or not
no_solution_score: 2.0          # the score of a run with no solution; any other scores its gap, at most 1
reference_solver: bnb           # finds the best known F of instances that come without one
prune: true
seed: 0                         # for the split and the sampler
out: tuning                     # the folder for the study, the tuned config and the plots
experiment: tuning

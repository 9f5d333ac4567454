# What the GA's β does to its claimed and its verified F.
defaults:
  - config
  - override solvers: [ga]
  - _self_

instances: [paper, literature]
seeds: 3
time_limit: 60
sweep: ["solvers.ga.beta=0.5,1,1.5,2,3"]

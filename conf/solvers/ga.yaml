# @package solvers.ga
_target_: blpbench.solvers.ga.GeneticAlgorithm
beta: 1.0             # the radius is the distance from the anchor to the high point, to this power
norm: 2.0             # the order of the norm in that distance
alpha_low: 0.0        # crossover weights are drawn from [alpha_low, alpha_high]
alpha_high: 10.0
crossover_rate: null  # the share of parents crossed; null draws it anew each generation
parent_share: 0.7
population: 50
generations: 500
restarts: 10

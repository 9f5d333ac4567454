solver: memetic
# With its full budget it solves small instances under any setting, and there is nothing to tune.
fixed:
  evaluations: 500
parameters:
  population: {low: 2, high: 40, log: true}
  crossover_rate: {low: 0.0, high: 1.0}
  mutation_size: {low: 1, high: 8}
  noise: {low: 0.0, high: 2.0}
  initial_penalty: {low: 0.02, high: 2.0, log: true}
  local_moves: {low: 0, high: 30}

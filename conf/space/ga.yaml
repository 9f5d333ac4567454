solver: ga
parameters:
  beta: {low: 0.5, high: 3.0}
  alpha_low: {low: 0.0, high: 1.0}
  alpha_high: {low: 1.0, high: 10.0, log: true}
  crossover_rate: {low: 0.0, high: 1.0}

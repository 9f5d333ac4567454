solver: penalty
parameters:
  initial_penalty: {low: 0.001, high: 10.0, log: true}
  growth: {low: 1.05, high: 10.0, log: true}

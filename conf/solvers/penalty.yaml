# @package solvers.penalty
_target_: blpbench.solvers.penalty.Penalty
initial_penalty: 0.05  # relative to the sizes of the two objectives
growth: 1.5
max_lp_solves: 2000

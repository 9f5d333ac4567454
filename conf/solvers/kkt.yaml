# @package solvers.kkt
_target_: blpbench.solvers.kkt.Kkt
big_m: null              # one M for every slack and multiplier; null derives a bound per row
max_dual_vertices: 2000  # with more than this, multiplier bounds come from LPs, or are guessed

# @package solvers.scip
_target_: blpbench.solvers.scip.Scip

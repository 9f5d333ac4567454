# @package solvers.bnb
_target_: blpbench.solvers.bnb.BranchAndBound
node_limit: null
tree_megabytes: 400.0  # past this the search goes depth first, which needs no more

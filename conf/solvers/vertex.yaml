# @package solvers.vertex
_target_: blpbench.solvers.vertex.Vertex
max_bases: 200000  # bounds its memory

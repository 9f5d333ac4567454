"""What the solvers share: a scaled form of the problem and warm LPs."""

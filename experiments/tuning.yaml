# Tunes the GA on half of the published problems, and tests it on the other half.
defaults:
  - tune
  - _self_

trials: 30
time_limit: 60

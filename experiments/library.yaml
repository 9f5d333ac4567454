# Six solvers on every instance of the library.
defaults:
  - config
  - _self_

instances: all
time_limit: 5

# The best parameters that the file `model` finds for the objective and the constraints in `optimize`.
name: optimize

# The best shape and angle that the file `model` finds for the duty in `optimize`.
name: optimize

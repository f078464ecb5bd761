# The values of calibrate.unknown at which the file `model` fits the table `measurements`.
name: calibrate

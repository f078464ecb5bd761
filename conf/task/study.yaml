# Train a reduced model, test it and log it.
name: study

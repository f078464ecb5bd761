"""A case file over the ranges of its parameters, as the pipeline trains it and as a model keeps it."""

# Draw the geometry of a case file, at its parameters' values and at the ends of their ranges.
name: check

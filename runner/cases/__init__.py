"""What is solved: the body, its grid and map, the meaning of each parameter, and the names of the outputs."""

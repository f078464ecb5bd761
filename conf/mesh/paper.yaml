# The paper's straight blend, in which each layer is 1.2 times the last. It folds on cambered airfoils.
name: paper
method: blend
around: 120
layers: 40
grading: 1224.81  # 1.2^39

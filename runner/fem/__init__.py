"""The high-fidelity solver: what a discretization offers, and Newton's method, adjoints and eigenvalues on any."""

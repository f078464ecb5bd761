# One high-fidelity solve at alpha and u_inf.
name: solve

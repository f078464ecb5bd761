"""Sparse factors, subspaces and iterations. Knows nothing of flow."""

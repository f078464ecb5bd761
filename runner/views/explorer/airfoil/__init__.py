"""The page of an airfoil, or of a family of them."""

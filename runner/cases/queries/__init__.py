"""Tables of operating points, as users bring them."""

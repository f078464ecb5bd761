"""The pulled-back forms and their affine terms, derived by sympy. Knows no mesh."""

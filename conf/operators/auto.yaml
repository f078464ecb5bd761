# affine without shapes, else quadrature.
name: auto

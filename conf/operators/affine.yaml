# Tensors for each power of the angle.
name: affine

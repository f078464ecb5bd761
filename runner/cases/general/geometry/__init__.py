"""The region of a case: typed outlines, drawings and meshes, as closed loops of curves in its unit of length."""

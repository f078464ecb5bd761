# shape.weights modes a side, each within shape.spread, added to the airfoil.
name: kulfan

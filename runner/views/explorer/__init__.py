"""A self-contained web page that solves a model's reduced equations as its sliders move."""

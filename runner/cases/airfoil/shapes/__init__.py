"""Shapes round a base outline, and the one grid that follows them all."""

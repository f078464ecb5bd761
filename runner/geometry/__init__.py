"""From a name or a file to an outline, and from the outline to a grid."""

"""From a name or a coordinate file to the outline of a body."""

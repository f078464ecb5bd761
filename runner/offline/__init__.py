"""From snapshots to a reduced model, and the measures of its quality."""

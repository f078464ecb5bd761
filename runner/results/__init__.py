"""What users hold: a model, the flows that it answers with, and its file."""

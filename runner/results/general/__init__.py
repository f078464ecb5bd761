"""What users hold of a case file: its solved flow."""

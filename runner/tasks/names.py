"""Kinds of task, by their names. The command's start reads them before it imports anything slow."""

REPEATABLE = "study", "solve", "optimize", "calibrate", "uncertainty"  # they write their settings as an experiment file
COMPUTING = *REPEATABLE, "predict"  # they only write to MLflow
TRACKED = *COMPUTING, "report"
SHORT = "solve", "predict"  # they log no model, and may well have their answer before MLflow is imported

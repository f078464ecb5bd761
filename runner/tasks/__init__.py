"""One module a task, and what the tasks share. With cli/ and tracking/, the only code that sees Hydra or MLflow."""

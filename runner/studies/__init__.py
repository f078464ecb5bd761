"""From checked settings to a solved flow or a trained and judged model. Nothing here sees Hydra or MLflow."""

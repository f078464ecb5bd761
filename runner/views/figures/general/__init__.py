"""The figures of a case file: its geometry, its flow and its mesh."""

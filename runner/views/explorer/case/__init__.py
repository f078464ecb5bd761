"""The page of a case file's model."""

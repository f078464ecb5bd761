"""A report on a set of studies. It is given their records, and knows nothing of the store."""

"""From a case to a reduced model, and the measures of its quality. Each stage is a function of frozen values."""

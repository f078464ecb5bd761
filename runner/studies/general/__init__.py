"""From a case file and its ranges to the plan of a study."""

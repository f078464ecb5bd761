"""Optimisation, calibration and uncertainty, over the named parameters and outputs of any `Response`."""

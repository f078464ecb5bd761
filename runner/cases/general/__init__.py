"""Any plane or axisymmetric flow, from a case file. docs/cases.md describes the file."""

ERROR_SUFFIX = "_error_estimate"  # after the name of an output, that of its metric of error

"""Any plane or axisymmetric flow, from a case file. docs/cases.md describes the file."""

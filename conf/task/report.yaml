# Figures and tables for the studies in the store that match report.filter.
name: report

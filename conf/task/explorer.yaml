# Write the explorer page for the file `model`.
name: explorer

# Open the MLflow UI on the store.
name: ui

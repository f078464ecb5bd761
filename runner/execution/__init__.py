"""Where work runs and where its results are kept: worker processes, Dask and the cache. Knows nothing of flow."""

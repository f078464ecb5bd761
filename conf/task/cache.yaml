# List the cache, or prune it to cache.keep_gb.
name: cache

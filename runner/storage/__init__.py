"""Files that are whole or absent: archives, the cache and its locks."""

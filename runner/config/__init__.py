"""The keys of conf/: their types, their limits, and how they are composed and checked."""

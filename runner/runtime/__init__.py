"""How code is compiled, threaded, stopped and watched. Knows nothing of flow."""

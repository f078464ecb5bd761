"""Text that users bring, and files that are whole or absent. Knows nothing of flow."""

"""Text files that users bring, and tables that they take away."""

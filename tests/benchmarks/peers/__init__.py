"""The contenders from outside the project. They need the `bench` extra."""

"""The improvement search."""

"""The water of the root zone."""

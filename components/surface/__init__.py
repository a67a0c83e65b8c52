"""Water that stands on the ground."""

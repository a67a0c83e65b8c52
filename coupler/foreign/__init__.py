"""Makes a component of somebody else's model, from its part of the config."""

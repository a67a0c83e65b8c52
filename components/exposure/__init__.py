"""How a slope's tilt and direction change its sunlight and warmth."""

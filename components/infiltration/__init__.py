"""How much water enters the soil, and how much runs off."""

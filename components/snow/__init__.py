"""Snowfall, snowpack and melt."""

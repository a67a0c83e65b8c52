"""Presets, the demo project and examples. Data only."""

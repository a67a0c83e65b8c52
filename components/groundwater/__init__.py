"""The aquifer and its baseflow."""

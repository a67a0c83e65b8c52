"""Land cover through the year."""

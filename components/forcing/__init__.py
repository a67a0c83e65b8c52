"""Weather at each cell, from files."""

"""What people ask of the aquifer."""

"""Rain held on leaves and litter."""

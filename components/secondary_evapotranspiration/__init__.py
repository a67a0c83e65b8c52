"""Evapotranspiration of water that did not fall on the cell: in wetlands and irrigated land."""

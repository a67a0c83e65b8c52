"""From the hillslopes down the rivers."""

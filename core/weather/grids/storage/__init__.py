"""The files of a weather grid: their formats, axes, dates and cells."""

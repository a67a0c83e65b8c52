"""The physics: a folder for each process, and a file for each method."""

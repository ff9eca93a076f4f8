"""Reading users' files, and writing rows and tables."""

"""`toolbooth serve`: Python functions as tools."""

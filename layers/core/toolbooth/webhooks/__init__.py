"""Telling owners what happened. An event commits with its cause, and is then delivered at least once."""

"""Secrets that we must be able to use again, kept encrypted."""

"""Providers to run, read and copy."""

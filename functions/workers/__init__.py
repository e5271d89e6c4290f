"""Handlers with no route."""

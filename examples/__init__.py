"""Sellers' servers to run, read and copy."""

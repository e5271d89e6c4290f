"""Toolbooth as an OAuth client: an owner signs in to another server, and the vault keeps the tokens."""

"""Toolbooth as an OAuth authorization server, so that an MCP client can sign in with no key."""

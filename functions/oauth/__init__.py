"""Signing in from an MCP client: OAuth's own routes, the consent, and the apps that have been connected."""

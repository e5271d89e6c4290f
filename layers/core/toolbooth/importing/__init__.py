"""Making listings of what exists: the operations of an OpenAPI document, or the tools of an MCP server."""

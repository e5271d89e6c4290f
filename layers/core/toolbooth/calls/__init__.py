"""The one call path: identify, authorize, reserve, execute, settle. Start reading at `path`."""

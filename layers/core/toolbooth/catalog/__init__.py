"""The one catalog: what can be called, on what terms, and how well it works."""

"""One thin handler for each endpoint and worker: parse, call the core, render."""

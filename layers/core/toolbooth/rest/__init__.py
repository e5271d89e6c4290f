"""Any HTTP API's wire format: one flat input becomes a request, and a reply becomes JSON."""

"""The edge toward AWS. It knows how to store, and nothing of what is stored."""

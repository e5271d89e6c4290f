"""The edge toward clients: API Gateway's events in, and responses out."""

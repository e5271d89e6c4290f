"""What tests share: clients, stand-in providers and fault injection."""

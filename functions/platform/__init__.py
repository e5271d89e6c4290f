"""What a deployment says of itself, to anyone."""

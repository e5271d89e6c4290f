"""The people of an account, and what they have changed."""

"""What an owner lets their agents spend."""

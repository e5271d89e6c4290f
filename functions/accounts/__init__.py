"""Sign-up, logins, agents and keys."""

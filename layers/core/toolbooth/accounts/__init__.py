"""Who is asking: accounts and their logins, agents and their keys."""

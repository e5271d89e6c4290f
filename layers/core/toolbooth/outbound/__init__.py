"""The edge toward other people's servers. Every request to a URL that a user gave leaves from here."""

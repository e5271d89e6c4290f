"""The vault: secrets go in, and never come out."""

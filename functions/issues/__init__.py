"""Issue reports, as those who must act on them see them."""

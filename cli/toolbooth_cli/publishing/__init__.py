"""`toolbooth publish`: from a file, to drafts, to a checked plan, to listings."""

import toolbooth.moved  # noqa: F401 (so that the old paths of what has moved to the core can be imported)

class Problem(Exception):
    """Something that the user can put right. It is shown as one sentence, with no traceback."""

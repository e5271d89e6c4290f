class Fault(Exception):
    """Something that is wrong at a line of the user's file."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line
        self.message = message

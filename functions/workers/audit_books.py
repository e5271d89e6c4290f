from toolbooth.operations import audit
from toolbooth.web.worker import Event, worker


@worker
def handler(_: Event) -> Event:
    """Start the day's audit, or go on with it."""
    return audit.daily().model_dump()

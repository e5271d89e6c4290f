from toolbooth.operations import audit
from toolbooth.web.worker import Event, worker


@worker
def handler(_: Event) -> Event:
    """Audit what is new since the last audit."""
    return audit.daily().model_dump()

from toolbooth.calls import timeouts
from toolbooth.web.worker import Event, worker


@worker
def handler(event: Event) -> Event:
    """Time out an accepted job that is still pending at its deadline."""
    return {"status": timeouts.expire(event["job_id"]).status}

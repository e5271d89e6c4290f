from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import View


class ProbeAccepted(View):
    accepted: bool = True


@endpoint(auth=None, status=202)
def handler() -> ProbeAccepted:
    """Accept anything, and do nothing with it.

    `toolbooth doctor` uses it as a tool that never calls back, and as a receiver of deliveries.
    """
    return ProbeAccepted()

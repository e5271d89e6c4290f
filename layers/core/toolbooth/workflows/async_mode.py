"""An agent endpoint in async mode: a workflow of one step."""

from dataclasses import replace

from toolbooth import clock
from toolbooth.hosting import opening
from toolbooth.hosting.endpoints import Endpoint
from toolbooth.storage import writes
from toolbooth.workflows import runs, triggers
from toolbooth.workflows.definitions import AgentStep, Definition
from toolbooth.workflows.runs import Run
from toolbooth.workflows.triggers import Trigger

MAX_SECONDS = 3000
_HELD_SECONDS = 3600
"""Its price is held for longer than it runs, so that the run ends the hold, and not the sweeper."""


def start(endpoint: Endpoint, given: Trigger, caller_ip: str) -> Run:
    opened = opening.open_run(
        endpoint, given.prompt, given.base_url, caller_ip, _HELD_SECONDS, durable_key=runs.key
    )
    task, toolset = opened.task, opened.toolset
    step = AgentStep(**dict(task), id="agent", instructions=task.system, literal=True)
    run = triggers.draft(
        opened.record.id,
        Definition(
            name=endpoint.name, steps=[step], brain=task.brain, tools=toolset.refs, servers=toolset.servers
        ),
        replace(given, allowance=toolset.spender.allowance),
        account_id=endpoint.account_id,
        agent_id=toolset.spender.agent_id,
        workflow_id=endpoint.id,
        signing=endpoint.signing_slot,
        endpoint_run=opened.record.key,
        price_job_id=opened.price and opened.price.id,
        deadline_ms=clock.now_ms() + MAX_SECONDS * clock.SECOND,
    )
    writes.commit(writes.put(run))
    runs.execute(run)
    return run

"""The checks of what happens after a request: callbacks, the two state machines and the queue.

The deployment plays the other party itself, at /health/accept, so nothing else has to be reachable.
"""

from datetime import datetime

from toolbooth_cli.api import Json, route
from toolbooth_cli.doctor.market import PAID_TOOL
from toolbooth_cli.doctor.patient import NAME, Failed, Patient, Skipped, require
from toolbooth_cli.problems import Problem
from toolbooth_provider import Call, CallbackFailed

JOB_SECONDS = 4
SWEEPER_SLACK_SECONDS = 10
"""The sweeper leaves a job alone for this long after its deadline. An earlier end is the state machine's."""


def callback(patient: Patient) -> str:
    trial = _accepted_job(patient, 30)
    headers = trial["request"]["headers"]
    url = headers["X-AgentPatch-Callback"]
    require(
        url.startswith(f"{patient.session.url}/api/"),
        f"Sellers' servers are told to call back at {url.partition('/api/jobs/')[0]}, which is another URL.",
        "If that is the public URL, run the doctor on it. If it is not, set the parameter PublicUrl.",
    )
    call = Call({}, trial["job_id"], "", 0, url, headers["X-AgentPatch-Callback-Token"])
    try:
        call.succeed("done")
    except CallbackFailed as failure:
        raise Failed(f"The callback failed. {failure}") from None
    job = patient.owner.get(route("/api/jobs/{}", call.job_id))
    require(job["output"] == "done", f"After its callback, the job is {job['status']}.")
    return "A tool's endpoint was called, and its callback ended the job."


def job_timeout(patient: Patient) -> str:
    path = route("/api/jobs/{}", _accepted_job(patient, JOB_SECONDS)["job_id"])
    job = patient.poll(
        lambda: patient.owner.get(path), lambda job: job["status"] != "pending", extra_seconds=JOB_SECONDS
    )
    require(job["status"] == "timeout", f"Past its deadline, job {job['job_id']} is {job['status']}.")
    allowed = datetime.fromisoformat(job["deadline_at"]) - datetime.fromisoformat(job["created_at"])
    late = job["latency_ms"] / 1000 - allowed.total_seconds()
    require(late < SWEEPER_SLACK_SECONDS, f"A job ended {late:.0f} s late, so perhaps only by the sweeper.")
    return "A job that nobody finished was ended at its deadline."


def workflow(patient: Patient) -> str:
    run = _ended_run(patient)
    require(run["status"] == "succeeded", f"A run is {run['status']}. {run['error_message'] or ''}".strip())
    return "A workflow ran to its end."


def queue(patient: Patient) -> str:
    run = _ended_run(patient)
    if run["status"] != "succeeded":
        raise Skipped("It needs a workflow to run.")
    run = patient.poll(lambda: _report(patient, run["run_id"]), lambda run: run["callback_attempted_at"])
    require(run["callback_attempted_at"], "A delivery was not taken from the queue.")
    require(
        run["callback_status"] == "delivered",
        f"A delivery failed. {run['callback_last_error']}",
        f"See that the Deliver function can reach {patient.probe_url}.",
    )
    return "A delivery went through the queue, and arrived."


def _accepted_job(patient: Patient, seconds: int) -> Json:
    path = f"{patient.silent_tool}/test"
    patient.session.anyone.post("/health/accept")  # So that a cold start does not use up the job's time.
    trial = patient.owner.post(path, {}, timeout_seconds=seconds)
    require(
        trial["status"] == "pending",
        f"A call of a tool's endpoint ended as {trial['status']}. {trial['error']}",
        f"See that the TryTool function can reach {patient.probe_url}, through any firewall.",
    )
    return trial


def _ended_run(patient: Patient) -> Json:
    """Of a workflow whose one step is skipped, so that it costs nothing. It may not end."""
    if patient.run is None:
        agent = patient.agent
        step = {"id": "nothing", "type": "tool", "tool": PAID_TOOL, "when": "metadata.never"}
        made = patient.owner.post("/api/workflows", {"name": NAME, "steps": [step]})["workflow"]["id"]
        patient.delete_later(route("/api/workflows/{}", made))
        trigger = {"prompt": NAME, "callback_url": patient.probe_url}
        run_id = agent.post(route("/api/agent-webhooks/{}/trigger", made), trigger)["data"]["run"]["run_id"]
        patient.leftovers.append((f"the run {run_id}", lambda: _cancel(patient, run_id)))
        patient.run = patient.poll(lambda: _report(patient, run_id), lambda run: run["completed_at"])
    return patient.run


def _report(patient: Patient, run_id: str) -> Json:
    return dict(patient.owner.get(route("/api/agent-webhooks/runs/{}", run_id))["data"]["run"])


def _cancel(patient: Patient, run_id: str) -> None:
    try:
        patient.owner.post(route("/api/agent-webhooks/runs/{}/cancel", run_id))
    except Problem as problem:
        if problem.code != "run_finished":
            raise

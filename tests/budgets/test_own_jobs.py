"""A budget can keep its agents from reading other agents' jobs, at every door."""

import pytest

from tests.support.clients import Client, expect
from tests.support.rpc import use
from tests.support.steps import ASK
from toolbooth.budgets import budgets


@pytest.fixture
def sibling(buyer):
    """Another agent on the same budget."""
    return Client(buyer.url, expect(buyer.post("/api/agents", {"name": "sibling"}), 201)["api_key"])


def test_agent_reads_only_its_own_jobs_while_its_budget_says_so(buyer, sibling, tool):
    once = {"Idempotency-Key": "same"}
    mine, theirs = (
        expect(each.post(tool, {"a": 1}, headers=once), 200)["job_id"] for each in (buyer.agent, sibling)
    )
    mcp = Client(f"{buyer.url}/mcp", buyer.agent.token)

    def doors(job_id):
        return [
            buyer.agent.get(f"/api/jobs/{job_id}").ok,
            job_id in buyer.agent.get("/api/jobs").text,
            not use(mcp, "get_job_status", {"job_id": job_id}).get("isError"),
        ]

    assert (doors(theirs), budgets.get(buyer.id, buyer.budget_id).format) == ([True] * 3, 1)

    assert buyer.limit(own_jobs_only=True)["own_jobs_only"]

    assert (doors(mine), doors(theirs)) == ([True] * 3, [False] * 3)
    assert buyer.agent.get(f"/api/jobs/{theirs}").text == buyer.agent.get("/api/jobs/nothing").text
    assert theirs not in buyer.agent.get("/credits/history").text
    assert (len(buyer.every("/api/jobs", "jobs")), buyer.get(f"/api/jobs/{theirs}").ok) == (2, True)
    assert budgets.get(buyer.id, buyer.budget_id).format == 2
    buyer.limit(own_jobs_only=False)
    assert doors(theirs) == [True] * 3


def test_pages_hold_each_of_its_jobs_once(buyer, sibling, tool):
    buyer.limit(own_jobs_only=True)
    made = [expect(each.post(tool, {}), 200)["job_id"] for each in (buyer.agent, sibling) * 3]
    assert [job["job_id"] for job in buyer.agent.every("/api/jobs", "jobs", limit=2)] == made[::2][::-1]


def test_run_is_shown_to_no_agent_but_the_one_that_started_it(buyer, sibling):
    path = f"/api/agent-webhooks/runs/{buyer.start(buyer.workflow(ASK))}"
    assert [reply.status_code for reply in (sibling.get(path), sibling.post(f"{path}/cancel"))] == [404, 404]
    expect(buyer.agent.post(f"{path}/cancel"), 200)

"""Clients that speak to a deployment over HTTP, as its users would."""

import hashlib
import html
import json
import re
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import requests

from tests.support import changed_accounts

PASSWORD = "correct horse battery"
SECRET = "sk-planted/Secret+0123456789"


def unique(prefix):
    return f"{prefix}-{uuid.uuid4().hex[:10]}"


def expect(response, status, code=None):
    """The response's JSON, if it has this status and error code."""
    assert response.status_code == status, f"{response.status_code} {response.text[:600]}"
    body = response.json()
    assert code is None or body["code"] == code, body
    return body


def eventually(probe, seconds=30):
    """Poll until the probe gives something true. For work that another process does on its own clock."""
    give_up = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < give_up, "It never happened"
        time.sleep(0.05)
    return result


def at_once(count, action):
    barrier = threading.Barrier(count)
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(lambda n: (barrier.wait(), action(n))[1], range(count)))


def ref(tool):
    return tool.removeprefix("/api/tools/")


def events_of(response):
    """Server-sent events, as they arrive. Each must repeat its name as `type`."""
    assert (response.status_code, response.headers["Content-Type"][:17]) == (200, "text/event-stream")
    lines = filter(None, response.iter_lines(chunk_size=None))
    for name, data in zip(lines, lines, strict=True):
        event = json.loads(data.removeprefix(b"data: "))
        assert name.decode() == f"event: {event['type']}"
        yield event


def from_now(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


class Client:
    def __init__(self, url, token=None, headers=None):
        self.url = url
        self.headers = headers or {}
        self.token = token

    def request(self, method, path, json=None, *, headers=None, **options):
        auth = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        headers = {**auth, **self.headers, **(headers or {})}
        with requests.Session() as session:
            session.trust_env = False  # Or each request would search the environment for proxies.
            return session.request(
                method, self.url + path, json=json, headers=headers, timeout=100, **options
            )

    def get(self, path, **params):
        return self.request("GET", path, params=params)

    def post(self, path, json=None, **options):
        return self.request("POST", path, json, **options)

    def put(self, path, json):
        return self.request("PUT", path, json)

    def patch(self, path, json):
        return self.request("PATCH", path, json)

    def delete(self, path):
        return self.request("DELETE", path)

    def proof(self, slug):
        return solve(expect(self.get("/api/pow/challenge", slug=slug), 200))

    def every(self, path, field, **params):
        """All the items of a paged list."""
        page = expect(self.get(path, **params), 200)
        rest = (
            self.every(path, field, **{**params, "cursor": page["next_cursor"]})
            if page["next_cursor"]
            else []
        )
        return page[field] + rest


class User(Client):
    """A new account, logged in. `agent` is a client with its default agent's key."""

    def __init__(self, url, username=None, **more):
        self.username = username or unique("user")
        self.email = f"{self.username}@example.com"
        form = {"username": self.username, "email": self.email, "password": PASSWORD, **more}
        welcome = expect(Client(url).post("/api/auth/signup", form), 201)
        super().__init__(url, welcome["token"])
        self.id = welcome["account"]["id"]
        self.agent_id = welcome["agent_id"]
        self.budget_id = welcome["budget_id"]
        self.agent = Client(url, welcome["api_key"])

    def list_tool(self, endpoint_url, **fields):
        """List a tool at 100 credits, which is a cent, and give the path that calls it."""
        listing = {
            "name": "A tool",
            "slug": unique("tool"),
            "description": "Does a thing.",
            "endpoint_url": endpoint_url,
            "input_schema": {"type": "object"},
            "price_credits_per_call": 100,
            **fields,
        }
        expect(self.post("/api/tools", listing), 201)
        return f"/api/tools/{self.username}/{listing['slug']}"

    def money(self):
        """Available and held dollars."""
        me = expect(self.agent.get("/api/me"), 200)
        return Decimal(me["balance_usd"]), Decimal(me["held_usd"])

    def limit(self, **rules):
        """Change the default budget."""
        return expect(self.patch(f"/api/budgets/{self.budget_id}", rules), 200)["budget"]

    def spent(self):
        return expect(self.get(f"/api/budgets/{self.budget_id}"), 200)["budget"]["spent_usd"]

    def purchase(self, tool, parameters=None, **options):
        """Call a tool through the products door."""
        form = {"product_id": ref(tool), "parameters": parameters}
        return self.agent.post("/products/purchase", form, **options)

    def subscribe(self, receiver, *events):
        """Make a webhook, and give its path and its secret."""
        made = expect(self.post("/api/webhooks", {"url": receiver.url, "events": events}), 201)
        return f"/api/webhooks/{made['webhook']['id']}", made["signing_secret"]

    def connect(self, server, slug, secret=SECRET, **custom):
        """Bind the agent to a provider that `server` stands in for: the catalog's, or a `custom` one."""
        if custom:
            expect(self.post("/api/providers", {"slug": slug, "base_url": server.url, **custom}), 201)
        form = {"provider": slug, "secret": secret, **({} if custom else {"origin": server.url})}
        credential_id = expect(self.post("/api/credentials", form), 201)["credential"]["id"]
        self.bind(slug, credential_id=credential_id)
        session = expect(self.agent.post(f"/api/agents/{self.agent_id}/token"), 200)
        proxy = Client(
            f"{self.url}/proxy/{slug}", session["session_token"], {"X-AgentRoot-ID": session["uid"]}
        )
        proxy.credential_id = credential_id
        return proxy

    def bind(self, slug, **form):
        return expect(self.request("PUT", f"/api/agents/{self.agent_id}/bindings/{slug}", form), 200)

    def allow(self, **policy):
        return expect(self.patch(f"/api/agents/{self.agent_id}", {"policy": policy}), 200)["agent"]

    def activity(self):
        """Oldest first."""
        return self.every(f"/api/agents/{self.agent_id}/activity", "activity")[::-1]

    def workspace(self, *tools, **fields):
        """`tools` are the paths that `list_tool` gives, or names such as `toolbooth/hash`."""
        form = {"name": "Desk", "tools": [ref(tool) for tool in tools], **fields}
        return expect(self.post("/api/workspaces", form), 201)["workspace"]

    def host(self, model, *tools, **fields):
        """An agent endpoint: a client that has its key, with `id`, `slug`, `path` and `signing_secret`."""
        form = {"name": unique("agent"), "system_prompt": "Be brief.", **model, **fields}
        form.setdefault("workspace_id", self.workspace(*tools)["id"])
        made = expect(self.post("/api/agent-endpoints", form), 201)
        hosted = Client(self.url + made["run_url"], made["api_key"])
        hosted.id, hosted.slug = made["endpoint"]["id"], made["endpoint"]["slug"]
        hosted.path, hosted.signing_secret = f"/api/agent-endpoints/{hosted.id}", made["signing_secret"]
        return hosted

    def workflow(self, *steps, **fields):
        """With its `signing_secret`."""
        made = expect(self.post("/api/workflows", {"name": "Errand", "steps": steps, **fields}), 201)
        return {**made["workflow"], "signing_secret": made["signing_secret"]}

    def trigger(self, workflow, prompt="Go.", **fields):
        return self.agent.post(f"/api/agent-webhooks/{workflow['id']}/trigger", {"prompt": prompt, **fields})

    def start(self, workflow, prompt="Go.", **fields):
        """The new run's id."""
        return expect(self.trigger(workflow, prompt, **fields), 202)["data"]["run"]["run_id"]

    def run(self, run_id):
        return expect(self.agent.get(f"/api/agent-webhooks/runs/{run_id}"), 200)["data"]["run"]

    def finished(self, run_id, seconds=60):
        return eventually(lambda: (run := self.run(run_id))["completed_at"] and run, seconds)

    def pending_approvals(self):
        return self.every("/api/approvals", "approvals", status="pending")

    def decide(self, approval_id, decision="approve"):
        return expect(self.post(f"/api/approvals/{approval_id}", {"decision": decision}), 200)

    def job(self, job_id):
        return expect(self.agent.get(f"/api/jobs/{job_id}"), 200)


class Admin(Client):
    def __init__(self, url, email, password):
        login = Client(url).post("/api/auth/login", {"email": email, "password": password})
        super().__init__(url, expect(login, 200)["token"])

    def grant(self, user, amount_usd, **more):
        form = {"username": user.username, "amount_usd": amount_usd, **more}
        return expect(self.post("/api/admin/grants", form), 201)["grant"]

    def audit(self, **params):
        """The audit's last page, which holds the verdict."""
        while (page := expect(self.get("/api/admin/audit", **params), 200))["next_cursor"]:
            params["cursor"] = page["next_cursor"]
        return page

    def assert_balanced(self, *, whole=False):
        """Unless `whole`, of the accounts whose money this test has touched."""
        if whole:
            changed_accounts.forget()
        with changed_accounts.alone():
            audit = self.audit()
        assert (audit["balanced"], audit["problems"], audit["too_busy"]) == (True, [], []), audit


def solve(challenge):
    """The header that a proof-of-work challenge asks for."""
    text, limit, nonce = challenge["challenge"], 2 ** (256 - challenge["difficulty"]), 0
    while int.from_bytes(hashlib.sha256(f"{text}:{nonce}".encode()).digest()) >= limit:
        nonce += 1
    return {"X-Pow-Solution": f"{challenge['token']}:{nonce}"}


def visit(anyone, path):
    """A client for the chat on an embed's page."""
    page = anyone.get(path)
    setup = json.loads(html.unescape(re.search(r'data-setup="(.*?)"', page.text)[1]))
    return Client(f"{anyone.url}/embed/chat", setup["token"])

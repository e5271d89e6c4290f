"""What must hold as a job is reserved. Caps and the kill switch change, so the end cannot show it."""

from collections import Counter, defaultdict

from toolbooth.accounts.agents import Agent
from toolbooth.budgets import windows
from toolbooth.budgets.budgets import Budget
from toolbooth.calls.jobs import Job
from toolbooth.storage.records import Key


class Watch:
    """It is shown every transaction. Time here is the number of those that have been committed."""

    def __init__(self, read):
        self.now, self._read = 0, read
        self.problems, self.counts = [], Counter()
        self.must_not_run = set()
        self.caps = defaultdict(list)
        """For each budget, its caps and since when."""
        self.began = {}
        """When the request that reserved each job did."""
        self._jobs, self._stopped_since, self._waited = {}, {}, set()

    def refused(self, transaction):
        self._waited.update(key.pk for key, _ in _written(transaction) if key.sk == "JOB")

    def committed(self, transaction, request_began):
        self.now += 1
        for key, item in _written(transaction):
            match key.sk.partition("#")[0]:
                case "JOB" if item:
                    self._see_job(Job.from_item(item), request_began)
                case "AGENT":
                    self._see_agent(Agent.from_item(self._read(key)))
                case "BUDGET":
                    self._see_budget(Budget.from_item(self._read(key)))

    def _see_agent(self, agent):
        if agent.status == "active":
            self._stopped_since.pop(agent.id, None)
        else:
            self._stopped_since.setdefault(agent.id, self.now)

    def _see_budget(self, budget):
        history = self.caps[budget.id]
        if not history or history[-1][1] != budget.caps_micros:
            history.append((self.now, budget.caps_micros))

    def _see_job(self, job, request_began):
        is_new = job.id not in self._jobs
        if is_new or job.status != "pending":
            self._jobs[job.id] = job
        if not (is_new and job.status == "pending"):
            return
        self.began[job.id] = request_began
        stopped_since = self._stopped_since.get(job.agent_id)
        if stopped_since and (stopped_since <= request_began or job.key.pk in self._waited):
            self.must_not_run.add(job.id)
            self.counts["calls stopped while they waited"] += 1
        if job.budget_id and job.price_micros:
            self._check_caps(job, request_began)

    def _check_caps(self, job, request_began):
        """By the most generous that were in force during its request."""
        history = self.caps[job.budget_id]
        first = max((n for n, (since, _) in enumerate(history) if since <= request_began), default=0)
        spent = Counter({"call": job.price_micros})
        own = windows.at(job.created_ms)
        for other in self._jobs.values():
            if other.budget_id == job.budget_id:
                micros = other.price_micros if other.status == "pending" else other.spent_micros
                spent.update(
                    {window.period: micros for window in windows.at(other.created_ms) if window in own}
                )
        for period, micros in spent.items():
            if all(micros > caps.get(period, micros) for _, caps in history[first:]):
                self.problems.append(f"The job {job.id} passed the cap for each {period}, with {micros}")


def _written(transaction):
    requests = [each for write in transaction["TransactItems"] for each in write.values()]
    return [(Key.of(each.get("Key") or each["Item"]), each.get("Item")) for each in requests]

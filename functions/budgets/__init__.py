"""An owner's limits on their agents: budgets, approvals and usage."""

"""The credit and product door, which speaks AgentPMT's API and counts 100 credits to the dollar."""

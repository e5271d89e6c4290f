"""The marketplace door, which speaks AgentPatch's API and counts 10,000 credits to the dollar."""

"""Telling people, by mail and in Slack. A notice is a delivery, so it has a webhook's queue and retries."""

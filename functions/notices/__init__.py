"""Notices by mail and in Slack, and password resets."""

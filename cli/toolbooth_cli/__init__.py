"""The `toolbooth` command and the local runner. None of this is deployed."""

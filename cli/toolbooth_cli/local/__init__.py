"""`toolbooth up`: the stack of template.yaml, on loopback, with no Docker and no AWS account."""

"""Node, as a second implementation to compare the tools with."""

import json
import subprocess

from tests.support.tools import node


def javascript(expression, **values):
    """The value of an expression, in which each of the other arguments is a constant."""
    script = f"const {{{', '.join(values)}}} = {json.dumps(values)}; JSON.stringify({expression})"
    return json.loads(subprocess.check_output([node(), "-p", script], timeout=60))

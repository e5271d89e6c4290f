from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Toolbooth API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="{folder}swagger-ui.css">
<main id="docs"></main>
<script src="{folder}swagger-ui-bundle.js"></script>
<script src="{folder}start.js"></script>
"""
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


@endpoint(auth=None, replies={200: "text/html"})
def handler(request: Request) -> Response:
    """Swagger UI. It loads nothing from any other host."""
    folder = "" if request.raw_path.endswith("/") else "docs/"  # Relative, for a stage prefix.
    page = _PAGE.format(folder=folder)
    return Response(
        200, page.encode(), {"Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": _POLICY}
    )

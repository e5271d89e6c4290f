"""CSV that is safe to open: a spreadsheet shows users' text, and never runs it."""

import csv
import io
import re
from collections.abc import Sequence

from toolbooth.web.response import Response
from toolbooth.web.wire import View

# Where the list separator is a semicolon, a spreadsheet also starts a cell after each one.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def as_csv(filename: str, columns: type[View], rows: Sequence[View]) -> Response:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns.model_fields)
    writer.writerows([_FORMULA.sub(r"\1'", str(cell)) for cell in row.model_dump().values()] for row in rows)
    headers = {
        "Content-Type": "text/csv; charset=utf-8",
        "Content-Disposition": f'attachment; filename="{filename}"',
    }
    return Response(200, text.getvalue().encode(), headers)

from pydantic import Field

from functions.auth import admin
from toolbooth.accounts.accounts import Account
from toolbooth.ledger.entries import Book
from toolbooth.operations import audit
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Id, Paged, Query, Usd


class AuditStep(Query):
    cursor: Id | None = None
    limit: int = Field(20_000, ge=1, le=100_000, description="About how many items to read in this request.")
    afresh: bool = Field(False, description="Read everything again, and not only what is new.")


class Audit(Paged):
    balanced: bool | None = Field(description="Null while nothing is wrong, but not all has been compared.")
    open_holds: int
    problems: list[str]
    too_busy: list[str]
    accounts: int
    entries: int
    books_usd: dict[Book, Usd]


@endpoint(auth=admin)
def handler(_: Account, query: AuditStep) -> Audit:
    """Recompute the books. Each page reports all that was found so far, so the last gives the verdict."""
    report, next_cursor = audit.run(query.cursor, query.limit, afresh=query.afresh)
    books = {book: report.books.get(book, 0) for book in Book}
    unfinished = next_cursor or report.too_busy
    balanced = False if report.problems else None if unfinished else True
    return Audit(**dict(report), balanced=balanced, books_usd=books, next_cursor=next_cursor)

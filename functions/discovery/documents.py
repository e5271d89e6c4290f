"""Documents that describe the whole catalog. They are large and asked for often, so each is made once."""

import gzip
from collections.abc import Callable
from dataclasses import dataclass

from pydantic import Field

from toolbooth import ids
from toolbooth.catalog.directory import Entry, directory
from toolbooth.catalog.terms import Listing
from toolbooth.paging import Page, Position
from toolbooth.settings import settings
from toolbooth.web.request import Request
from toolbooth.web.response import Response
from toolbooth.web.wire import Query

MAX_TOOLS = 4000
MAX_KEPT = 4


class CatalogPage(Query):
    limit: int = Field(MAX_TOOLS, ge=1, le=MAX_TOOLS)
    cursor: str | None = Field(None, max_length=200)


@dataclass(frozen=True)
class _Made:
    source: object
    """The directory's public entries, as they were."""
    private: dict[str, Entry]
    etag: str
    plain: bytes
    packed: bytes


class Documents:
    def __init__(self, content_type: str, write: Callable[[Page[Listing], str], str]) -> None:
        """`write` takes a page of tools and the base URL."""
        self._content_type = content_type
        self._write = write
        self._for_anyone: dict[str, _Made] = {}
        self._for_accounts: dict[str, _Made] = {}
        """Those with private tools are kept apart, so that they cannot push out what everyone reads."""

    def serve(self, request: Request, query: CatalogPage, viewer_id: str | None = None) -> Response:
        made = self._current(query, request.base_url, viewer_id)
        headers = {
            "ETag": made.etag,
            "Cache-Control": "private, no-cache" if made.private else "no-cache",
            "Vary": "Accept-Encoding, Authorization",
        }
        if made.etag.removeprefix("W/") in (request.header("If-None-Match") or ""):
            return Response(304, b"", headers)
        headers["Content-Type"] = self._content_type
        if request.accepts_gzip:
            return Response(200, made.packed, {**headers, "Content-Encoding": "gzip"})
        return Response(200, made.plain, headers)

    def _current(self, query: CatalogPage, base_url: str, viewer_id: str | None) -> _Made:
        edition = directory.current()
        private = edition.private.open_to(viewer_id)
        kept, viewer_id = (self._for_accounts, viewer_id) if private else (self._for_anyone, None)
        which = f"{viewer_id} {query} {base_url} {settings()}"
        made = kept.get(which)
        if made is None or made.source is not edition.entries or made.private != private:
            page = edition.seen_by(viewer_id).page(Position(query.cursor, query.limit))
            text = self._write(Page(directory.listings(page.items, viewer_id), page.next_cursor), base_url)
            plain, etag = text.encode(errors="replace"), f'W/"{ids.digest(text)[:32]}"'
            made = _Made(edition.entries, private, etag, plain, gzip.compress(plain, 4, mtime=0))
            if len(kept) >= MAX_KEPT:
                kept.clear()
            kept[which] = made
        return made

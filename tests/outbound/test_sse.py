import itertools

import pytest

from toolbooth.outbound import sse
from toolbooth.outbound.client import Undelivered
from toolbooth.outbound.sse import Event

STREAM = (
    "\ufeffevent: a\ndata: ₹🌧\u2028\x0b\ndata:  b\nid: 1\n\n"
    ": note\nevent: lost\n\nretry: 5\ndata\n\ndata: cut\n"
)


@pytest.mark.parametrize("ending", ["\n", "\r", "\r\n"])
def test_events_are_the_same_wherever_the_stream_is_split(ending):
    raw = STREAM.replace("\n", ending).encode()
    expected = [Event("a", "₹🌧\u2028\x0b\n b", "1"), Event("message", "", "1")]
    for first, second in itertools.combinations_with_replacement(range(len(raw)), 2):
        assert list(sse.events([raw[:first], raw[first:second], raw[second:]])) == expected


def test_an_event_is_given_without_waiting_for_the_next_chunk():
    chunks = iter([b"data: \xff\r\r", b"unread"])
    assert next(sse.events(chunks)).data == "\ufffd"
    assert list(chunks) == [b"unread"]


@pytest.mark.parametrize("chunk", [b"x" * 65536, b"data: " + b"x" * 65536 + b"\n"], ids=["line", "lines"])
def test_the_limit_is_on_each_event_and_not_on_the_stream(chunk):
    with pytest.raises(Undelivered, match="larger than the limit"):
        next(sse.events(itertools.repeat(chunk)))
    assert len(list(sse.events([b"data: " + chunk + b"\n\n"] * 200))) == 200

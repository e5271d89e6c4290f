"""A model's validator is built on first use, which several threads can make at once."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from toolbooth.storage.records import Value
from toolbooth.web.wire import Body, Query, View


@pytest.mark.parametrize("base", [Value, Body, Query, View])
def test_second_thread_does_not_build_a_model_that_the_first_is_building(base):
    began, joined, builds = threading.Event(), threading.Event(), []

    class Model(base):
        number: int

        @classmethod
        def __get_pydantic_core_schema__(cls, source, handler):
            builds.append(source)
            (joined if began.is_set() else began).set()
            joined.wait(0.2)
            return handler(source)

    with ThreadPoolExecutor(1) as apart:
        first = apart.submit(Model, number=1)
        assert began.wait(30)
        second = Model(number=2)

    assert (first.result().number, second.number, len(builds)) == (1, 2, 1)

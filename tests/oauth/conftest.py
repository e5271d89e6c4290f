import pytest

from tests.support.apps import App


@pytest.fixture
def app(stack):
    return App(stack.url, client_name="Notebook")

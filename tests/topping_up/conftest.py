import pytest

from tests.support.clients import expect
from tests.support.stripe_account import deliver


@pytest.fixture
def hear(anyone):
    """Post Stripe's events, in the order given."""
    return lambda events: deliver(anyone, *events)


@pytest.fixture
def operator(admin, new_user):
    """An admin whom no other test mails."""
    path = f"/api/admin/accounts/{(user := new_user()).username}"
    expect(admin.patch(path, {"admin": True}), 200)
    yield user
    expect(admin.patch(path, {"admin": False}), 200)

"""The provider's side of the money: from a settled call to a payout."""

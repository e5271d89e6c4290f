"""An account's own ledger, grants, earnings and payouts."""

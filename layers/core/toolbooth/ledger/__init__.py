"""The one ledger.

A wallet says where an account's money is. It changes only through a `Posting`, in the transaction that
appends the entry saying why.
"""

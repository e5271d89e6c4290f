"""A paid call and a cold start, each beside its floor. docs/performance.md gives the method."""

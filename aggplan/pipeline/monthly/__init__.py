"""The monthly run: plan, draft, compare, approve and reopen a month."""

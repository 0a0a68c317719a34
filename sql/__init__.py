"""Migrations, views, audits and example queries."""

"""Brings a Wolf database over, through the same services as the routes."""

"""Scenario files and fleet tables, and the answers to them."""

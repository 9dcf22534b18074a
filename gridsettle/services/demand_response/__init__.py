"""Settles the demand-response service, and explains its figures."""

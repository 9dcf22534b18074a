"""Runs the dbt project for the targets that are written in SQL."""

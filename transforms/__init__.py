"""The dbt project: every settlement rule that is written in SQL."""

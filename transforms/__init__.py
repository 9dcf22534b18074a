"""The dbt project, and how to run it in this process."""

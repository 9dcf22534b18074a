"""The demand-response service, downstream of the dbt marts."""

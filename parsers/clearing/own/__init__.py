"""Our own case: a folder or a ZIP of tables, or a workbook with a sheet for each."""

"""A balancing group's month as tables, a page and members' statements."""

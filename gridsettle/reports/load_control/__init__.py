"""Load control's decisions, as tables and as a page."""

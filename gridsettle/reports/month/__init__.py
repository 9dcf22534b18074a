"""The month's report: one page, whose lists and load curves are drawn as they are asked for."""

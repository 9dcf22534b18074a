"""The result of `baseline check`: as tables, in words, and as a page with charts."""

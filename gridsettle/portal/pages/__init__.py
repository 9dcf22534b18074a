"""The pages. Each takes a `Visit`, and says which roles may open it."""

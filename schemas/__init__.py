"""What data looks like: messages, registry, settings and findings."""

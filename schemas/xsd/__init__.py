"""The XSD of each message, by class."""

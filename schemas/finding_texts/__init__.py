"""The wording of findings, by code, in English and Russian."""

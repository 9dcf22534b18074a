"""The three messages: XML to records with findings, and back."""

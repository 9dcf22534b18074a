"""The life of an act: drafted, issued, corrected, verified and handed over."""

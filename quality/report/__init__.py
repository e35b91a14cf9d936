"""The review pages: one self-contained HTML file about one revision of a day, or about a period."""

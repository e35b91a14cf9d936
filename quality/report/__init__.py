"""The review page: one self-contained HTML file about one revision of a day."""

"""What the review pages read from a database. quality/report turns it into HTML."""

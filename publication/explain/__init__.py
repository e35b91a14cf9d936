"""Taking one published price apart."""

"""The program that clears the market, one family of constraints a file."""

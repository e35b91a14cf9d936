"""Security-constrained economic dispatch (SCED), and the pricing solve."""

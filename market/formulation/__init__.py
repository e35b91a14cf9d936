"""The program that clears the market, one family of constraints a file. docs/formulation.md states each."""

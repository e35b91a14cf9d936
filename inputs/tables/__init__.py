"""The tables of a market folder: their schemas, and how standing, daily and hourly rows combine."""

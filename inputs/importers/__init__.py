"""Turn other tools' data into a market folder."""

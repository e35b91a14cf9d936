"""The search for a commitment, and the bound that proves its gap."""

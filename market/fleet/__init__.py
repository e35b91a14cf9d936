"""The resources: their limits, and the commitments that those allow."""

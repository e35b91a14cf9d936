"""Commitment, dispatch, pricing, weights and settlement."""

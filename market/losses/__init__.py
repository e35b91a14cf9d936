"""Losses: how they are measured at a dispatch, linearised, and iterated with it."""

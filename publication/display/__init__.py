"""Published days as people read them: the price list, the difference between revisions and the review page."""

"""What happened on an operating day, laid over its day-ahead tables."""

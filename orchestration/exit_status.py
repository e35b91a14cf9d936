"""What a command's exit status means."""

DONE = 0
FAILED = 1
REFUSED = 2
HELD = 3

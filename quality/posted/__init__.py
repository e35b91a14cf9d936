"""Reading and checking the price files that the ISOs post, and those that gridstatus saves."""

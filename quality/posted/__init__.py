"""Reading and checking the day-ahead price files that MISO, NYISO, CAISO and PJM post."""

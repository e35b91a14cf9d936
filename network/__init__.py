"""Network files, topology, shift factors, contingencies and losses."""

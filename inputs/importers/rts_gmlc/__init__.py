"""NREL's RTS-GMLC test system as a market folder."""

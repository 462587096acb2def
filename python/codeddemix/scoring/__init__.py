"""What was sent against what was listed, for the error meter and the simulator."""

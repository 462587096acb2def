"""Radios' drivers and clocks, which belong to neither waveform."""

"""An index of abundance from a logbook, after Huynh et al. (2024)."""

"""Per-recruit curves and reference points over arrays of draws."""

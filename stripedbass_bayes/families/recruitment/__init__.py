"""Stock-recruit curves in steepness form, after Gullage et al. (2024)."""

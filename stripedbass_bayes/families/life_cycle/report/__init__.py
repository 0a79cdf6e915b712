"""The report's summary and sections on life-cycle fits."""

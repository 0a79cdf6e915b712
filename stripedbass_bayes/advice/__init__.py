"""From a stock to its status, projections and regulations: numbers, without words."""

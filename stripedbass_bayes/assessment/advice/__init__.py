"""Status, projections, harvest rules and regulations."""

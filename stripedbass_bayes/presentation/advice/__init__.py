"""The tables and figures of reference points, status, projections and regulations."""

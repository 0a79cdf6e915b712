"""The tables and figures of harvest rules."""

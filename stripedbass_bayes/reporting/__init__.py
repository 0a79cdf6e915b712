"""Tables, for reading and for export."""

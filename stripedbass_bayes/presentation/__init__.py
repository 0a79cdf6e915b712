"""From numbers to tables, captions, figures, workbooks and the report, in both languages."""

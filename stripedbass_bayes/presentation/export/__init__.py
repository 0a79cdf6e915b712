"""Writing tables and draws: to the screen, CSV, Markdown, Excel and CODA."""

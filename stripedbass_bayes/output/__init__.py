"""Tables to text, CSV, Excel and Markdown, and the style of figures."""

"""The text that users read in tables, figures and reports."""


def tr(template: str, /, **values: object) -> str:
    """`template`, filled in as by `str.format`."""
    return template.format(**values)


def phrase(template: str) -> str:
    """Marks a constant that goes through `tr` later."""
    return template

"""Von Bertalanffy growth."""

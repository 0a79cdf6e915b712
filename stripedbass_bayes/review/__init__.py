"""What a reviewer asks of a fitted population: numbers, without words."""

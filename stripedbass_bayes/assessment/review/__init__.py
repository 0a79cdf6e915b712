"""What a reviewer asks of a fitted stock."""

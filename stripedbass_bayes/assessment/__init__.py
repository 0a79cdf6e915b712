"""From any fitted stock: reference points, advice, the checks of a peer review, and the report."""

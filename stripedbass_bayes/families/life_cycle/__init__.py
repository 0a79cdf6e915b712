"""The life-cycle models of Chaput and Douglas (2022)."""

"""The Brownie model of Huynh et al. (2024), with tag loss and incomplete mixing."""

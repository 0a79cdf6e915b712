"""The tag-recovery, CPUE and two-sex models of Huynh et al. (2024), for any stock."""

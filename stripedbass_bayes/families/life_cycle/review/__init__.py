"""The checks that rest on a life cycle's own data: counts at age and acoustic tags."""

"""The expected moments algorithm of Bulletin 17C (England et al. 2019)."""

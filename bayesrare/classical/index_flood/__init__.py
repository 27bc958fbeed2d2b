"""Regional frequency analysis by L-moments (Hosking and Wallis 1997)."""

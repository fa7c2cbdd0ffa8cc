"""Risk matrices, dominance, ranking methods, FMEA and the fuzzy risk index."""

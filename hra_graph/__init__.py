"""Human reliability analysis on one graph."""

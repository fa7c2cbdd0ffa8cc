"""The effects of recommendations, and the search for the best set of them."""

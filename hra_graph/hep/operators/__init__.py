"""Statistics of operators' times to an error, after Báez López (2014). These modules load numpy and scipy."""

"""The study, its schema and its checks."""

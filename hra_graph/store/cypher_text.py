"""What can be told from the text of a query."""

READ_ONLY = "A query only reads, unless it is given --write, which needs Neo4j. Nothing was changed."


def too_slow(seconds: float) -> str:
    """The message for a query that met its time limit."""
    return (
        f"The query was stopped at the limit of {seconds:g} s. Narrow it, or raise the limit with --timeout."
    )

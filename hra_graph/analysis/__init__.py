"""One function per question: a study goes in and a result comes out."""

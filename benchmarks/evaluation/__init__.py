"""The evaluation of Long and Zhao's method, repeated with qasmcheck. docs/evaluation.md has the results."""

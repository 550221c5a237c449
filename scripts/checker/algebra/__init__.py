"""Exact real algebra, with no factoring. Each module uses only those above it.

| Module | Job |
|---|---|
| `ring` | Polynomials with integer coefficients |
| `subresultants` | Resultants and common divisors |
| `isolation` | Intervals that each hold one real root |
| `numbers` | Roots, and enclosures of values at them |
| `points` | Signs, roots and their order at a point |
"""

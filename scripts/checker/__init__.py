"""The checker behind check_certificate.py. It uses the standard library alone.

| Module | Job |
|---|---|
| `sexp`, `polynomials`, `formulas`, `axioms` | The objects that scripts and certificates share |
| `operators`, `terms`, `script`, `requests` | What a script asserts and asks |
| `table`, `lemmas`, `clauses`, `proofs` | Refutations |
| `algebra` | Real roots and signs, for the next two rows |
| `regions`, `coverings` | The `covering` step |
| `models` | Models |
| `interpolants`, `claims`, `printing` | What a certificate establishes |
"""

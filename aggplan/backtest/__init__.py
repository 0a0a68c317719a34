"""The monthly run replayed over past months, beside its rivals. Pure, like the model."""

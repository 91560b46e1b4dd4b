"""The style profile: named features of harmony, melody, rhythm and texture."""

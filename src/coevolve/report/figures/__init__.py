"""The figures. Each function takes the study and returns finished plots."""

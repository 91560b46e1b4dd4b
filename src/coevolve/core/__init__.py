"""What every step stands on: settings, files, and the rule for when a step runs again."""

"""What is done in a clone of the project: its pipeline, studies, data and released encoder."""

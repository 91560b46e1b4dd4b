"""The public names: thin layers that let the computation take frames, paths and labels."""

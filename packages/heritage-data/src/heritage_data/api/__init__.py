"""The jobs of the package, each as one function."""

"""One benchmark for any vectors: do they hold style, or key and source?"""

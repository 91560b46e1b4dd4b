"""What every package needs. Edit it in heritage-data; `make shared` copies it to the others."""

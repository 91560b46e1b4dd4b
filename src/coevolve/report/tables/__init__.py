"""The tables, as the page shows them and as they are saved."""

"""`coevolve study`: the steps on a user's own collection, with no checkout and no DVC."""

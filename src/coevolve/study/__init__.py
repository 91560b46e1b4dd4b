"""Running a study of one collection, with no checkout and no DVC, and opening any study."""

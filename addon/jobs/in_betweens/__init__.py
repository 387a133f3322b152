"""In-betweens that follow their poses: recall how they were made, make them again, and remember new ones."""

"""What spans remember, how an edit is recognized, and how they are made again."""

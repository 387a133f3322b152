"""What all operators share: their targets, polling, progress and errors."""

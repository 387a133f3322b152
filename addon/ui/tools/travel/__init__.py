"""Roll and Aim in the interface."""

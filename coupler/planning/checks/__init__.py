"""What a plan is held to, and the notes on what it assumes."""

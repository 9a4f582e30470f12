"""What a long command shows while it works, and says when it ends."""

"""What is asked of a finished plan: is it right, is it proved, what does it save, and why."""

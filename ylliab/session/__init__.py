"""What a tab knows, and what is stored between runs. Nothing here draws."""

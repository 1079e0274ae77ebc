"""What the functions return: plain data, each saying how it is shown."""

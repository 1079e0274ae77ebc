"""Files as analysts have them become a DataFrame. Whatever is guessed or left out is reported."""

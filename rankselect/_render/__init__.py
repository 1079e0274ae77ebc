"""Tables, plots, pages and R scripts, from frames and arrays. matplotlib loads only when something is drawn."""

"""R's formulas. The user's text is parsed here and is never run as code."""

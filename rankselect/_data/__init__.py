"""Files and frames become one checked numeric problem."""

"""The studies of Rejchel and Bogdan (2020): the simulation, Table 1 and Figure 2."""

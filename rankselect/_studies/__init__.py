"""Work that takes more than one fit."""
